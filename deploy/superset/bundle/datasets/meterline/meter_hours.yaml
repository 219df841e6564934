# Written by source/build.py.
table_name: meterline_meter_hours
schema: mart
sql: |-
  SELECT meter_id, local_day::text, lpad(local_hour::text, 2, '0') || ':00' AS local_hour, measured
  FROM mart.meter_hours WHERE weeks_ago < 13
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: local_day, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: local_hour, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: measured, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: 5e180664-ddbd-534e-abb5-d8f304647d83
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
