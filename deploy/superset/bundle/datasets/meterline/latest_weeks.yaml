# Written by source/build.py.
table_name: meterline_latest_weeks
schema: mart
sql: |-
  SELECT meter_id, site_id, period_end, measured, unit, cost, coalesce(currency, '') AS currency,
      excess_cost, excess_fraction, change_on_year_fraction, baseload_kw, out_of_hours_fraction,
      coalesce(opening_hours, '') AS opening_hours
  FROM mart.meter_weeks WHERE is_latest AND measured IS NOT NULL
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: period_end, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: opening_hours, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: measured, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: cost, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: excess_cost, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: excess_fraction, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: change_on_year_fraction, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: baseload_kw, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: out_of_hours_fraction, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 2f82042f-0a8c-5159-b28c-14e2f19c95e4
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
