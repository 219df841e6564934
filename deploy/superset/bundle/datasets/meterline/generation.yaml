# Written by source/build.py.
table_name: meterline_generation
schema: mart
sql: |-
  SELECT meter_id, site_id, period_start AS day, part.series, part.amount
  FROM mart.generation_monthly g JOIN mart.meters m USING (meter_id)
  CROSS JOIN LATERAL (VALUES ('Used', generation_used), ('Exported', g.export)) part (series, amount)
  WHERE m.status <> 'retired'
main_dttm_col: day
filter_select_enabled: true
metrics: []
columns:
- {column_name: day, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: series, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: amount, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: 6e1690e2-11cd-500c-89c9-2e4a84616796
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
