# Written by source/build.py.
table_name: meterline_fuels
schema: mart
sql: |-
  SELECT meter_id, site_id, fuel || ', ' || unit AS fuel_and_unit
  FROM mart.meters WHERE reporting_start IS NOT NULL AND unit IS NOT NULL AND status <> 'retired'
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: fuel_and_unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: 13cacb68-6dcd-5aa0-a5ac-d4427b97333b
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
