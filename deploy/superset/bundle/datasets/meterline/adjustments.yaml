# Written by source/build.py.
table_name: meterline_adjustments
schema: mart
sql: |-
  SELECT meter_id, site_id, period_start, period_end, description, reason, savings_change, unit
  FROM mart.adjustments
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: period_start, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: period_end, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: description, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: reason, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings_change, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: e8e54b0a-7f7e-5d91-ac6c-0ad4385dbe63
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
