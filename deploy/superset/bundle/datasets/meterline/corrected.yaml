# Written by source/build.py.
table_name: meterline_corrected
schema: mart
sql: |-
  SELECT meter_id, m.site_id, coalesce(comparison_group, '(none)') AS comparison_group, s.unit,
      savings, savings_corrected, savings_corrected_lower, savings_corrected_upper,
      coalesce(replace(comparison_status, '_', ' '), '') AS comparison_status,
      replace(paid_on, '_', ' ') AS paid_on
  FROM mart.savings_to_date s JOIN mart.meters m USING (meter_id)
  WHERE m.status <> 'retired'
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: comparison_group, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: comparison_status, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: paid_on, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings_corrected, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_corrected_lower, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_corrected_upper, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: b89ab871-2b5a-5e82-be81-03becf793a87
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
