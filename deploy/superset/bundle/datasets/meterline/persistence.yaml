# Written by source/build.py.
table_name: meterline_persistence
schema: mart
sql: |-
  SELECT meter_id, m.site_id, local_day AS day, 'Saved (dots) and expected (band)' || part AS series,
      amount
  FROM mart.persistence_daily
  JOIN mart.meters m USING (meter_id)
  CROSS JOIN LATERAL (
      VALUES ('', savings_fraction), ('__yhat', expected_fraction),
          ('__yhat_lower', expected_fraction_lower), ('__yhat_upper', expected_fraction_upper)
  ) parts (part, amount)
main_dttm_col: day
filter_select_enabled: true
metrics: []
columns:
- {column_name: day, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: series, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: amount, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: 278f294e-ebb2-5655-b241-e64ccaf1ae25
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
