# Written by source/build.py.
table_name: meterline_members
schema: mart
sql: |-
  SELECT meter_id, m.site_id, coalesce(member_id, '(none)') AS member_id, applies_from, weight,
      savings_fraction, coalesce(replace(c.status, '_', ' '), '') AS status
  FROM mart.meters m LEFT JOIN mart.comparison_members c USING (meter_id)
  WHERE m.reporting_start IS NOT NULL
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: applies_from, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: member_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: status, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: weight, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings_fraction, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: b54186f4-b4e5-5126-beff-0c1096ed9d32
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
