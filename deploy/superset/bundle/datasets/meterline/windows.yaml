# Written by source/build.py.
table_name: meterline_windows
schema: mart
sql: |-
  SELECT meter_id, site_id, window_name, applies_to, window_hours, demand_savings_kw,
      demand_savings_lower, demand_savings_upper, data_coverage
  FROM mart.demand_windows JOIN mart.meters m USING (meter_id)
  WHERE period = 'to_date' AND m.status <> 'retired'
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: window_name, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: applies_to, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: window_hours, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: demand_savings_kw, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: demand_savings_lower, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: demand_savings_upper, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: data_coverage, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 8c70201c-435d-5318-8858-04b31fad4bf0
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
