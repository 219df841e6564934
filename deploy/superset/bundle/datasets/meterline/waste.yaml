# Written by source/build.py.
table_name: meterline_waste
schema: mart
sql: |-
  SELECT rank() OVER (ORDER BY cost_per_year DESC NULLS LAST) AS place, meter_id, site_id,
      replace(kind, '_', ' ') AS kind, started_on, hours, energy_per_year, unit, cost_per_year,
      coalesce(currency, '') AS currency, next_step
  FROM mart.waste WHERE ended_on IS NULL
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: started_on, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: kind, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: hours, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: next_step, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: place, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: energy_per_year, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: cost_per_year, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 34db26ee-13d2-57f1-9391-2cf75b055ce2
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
