# Written by source/build.py.
table_name: meterline_tracking
schema: mart
sql: |-
  SELECT meter_id, m.site_id, period_start AS day,
      t.unit || ' measured (dots) and expected (band)' || part AS series, amount
  FROM mart.tracking_daily t
  JOIN mart.meters m USING (meter_id)
  CROSS JOIN LATERAL (
      VALUES ('', measured), ('__yhat', predicted),
          ('__yhat_lower', predicted_lower), ('__yhat_upper', predicted_upper)
  ) parts (part, amount)
  WHERE period_start > m.published_through - 90 AND data_coverage > 0.9 AND NOT is_prorated
main_dttm_col: day
filter_select_enabled: true
metrics: []
columns:
- {column_name: day, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: series, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: amount, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: 2db18008-8af6-5685-ad79-b5582642768a
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
