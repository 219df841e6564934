# Written by source/build.py.
table_name: meterline_meter_weeks
schema: mart
sql: |-
  SELECT meter_id, site_id, period_start AS day, name || ', ' || unit AS series, amount
  FROM mart.meter_weeks,
      LATERAL (VALUES ('Measured', measured), ('Expected', baseline), ('A year before', year_before))
          figures (name, amount)
  WHERE amount IS NOT NULL
main_dttm_col: day
filter_select_enabled: true
metrics: []
columns:
- {column_name: day, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: series, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: amount, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: 5b85df42-1c55-54e5-a0bf-2fd56772bb1a
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
