# Written by source/build.py.
table_name: meterline_runs
schema: mart
sql: |-
  SELECT started_at, flow, status, duration_seconds, failure_count, coalesce(message, '') AS message
  FROM mart.runs
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: started_at, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: flow, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: status, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: message, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: duration_seconds, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: failure_count, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 6ff0859c-848f-5067-ae3a-e662a62b02df
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
