# Written by source/build.py.
table_name: meterline_week_profiles
schema: mart
sql: |-
  SELECT meter_id, local_time, name || ', ' || unit AS series, amount
  FROM mart.week_profiles,
      LATERAL (VALUES ('Measured', measured), ('Expected', baseline)) figures (name, amount)
  WHERE amount IS NOT NULL
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: local_time, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: series, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: amount, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: f8fc3f62-8132-5d6c-b2cd-371f6d39ca3b
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
