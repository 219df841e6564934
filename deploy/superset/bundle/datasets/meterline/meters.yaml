# Written by source/build.py.
table_name: meterline_meters
schema: mart
sql: SELECT meter_id, site_id, attention_rank FROM mart.attention
main_dttm_col: null
filter_select_enabled: true
metrics:
- {metric_name: need, expression: min(attention_rank)}
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: attention_rank, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 7912e48b-e189-542e-8452-aa71a345e242
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
