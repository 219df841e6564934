# Written by source/build.py.
table_name: meterline_out_of_hours
schema: mart
sql: |-
  SELECT rank() OVER (ORDER BY out_of_hours_cost DESC NULLS LAST) AS place, meter_id, site_id,
      week_count, out_of_hours_fraction, out_of_hours_cost, coalesce(currency, '') AS currency
  FROM mart.out_of_hours
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: place, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: week_count, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: out_of_hours_fraction, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: out_of_hours_cost, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: e8c5e2a3-434e-56e2-9942-9f7f237f8739
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
