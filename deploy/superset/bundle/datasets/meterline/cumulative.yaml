# Written by source/build.py.
table_name: meterline_cumulative
schema: mart
sql: |-
  SELECT meter_id, m.site_id, period_end AS day,
      c.unit || ' saved, with bounds at ' || (100 * confidence)::float4 || '%' || part AS series, amount
  FROM mart.savings_cumulative c
  JOIN mart.meters m USING (meter_id)
  CROSS JOIN LATERAL (
      VALUES ('', savings), ('__yhat', savings),
          ('__yhat_lower', savings_lower), ('__yhat_upper', savings_upper)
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
uuid: a6d231bf-2a2e-5b6a-b46c-dcbb08d85d89
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
