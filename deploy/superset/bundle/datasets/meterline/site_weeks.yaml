# Written by source/build.py.
table_name: meterline_site_weeks
schema: mart
sql: |-
  SELECT site_id, period_start AS day, replace(fuel, '_', ' ') || ', ' || currency AS series, currency,
      cost, excess_cost, change_on_year_cost, out_of_hours_cost
  FROM mart.site_weeks WHERE cost IS NOT NULL
main_dttm_col: day
filter_select_enabled: true
metrics: []
columns:
- {column_name: day, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: series, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: cost, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: excess_cost, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: change_on_year_cost, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: out_of_hours_cost, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 3be5bd9e-b16a-5958-a7bf-63f64661a935
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
