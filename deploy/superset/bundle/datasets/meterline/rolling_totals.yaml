# Written by source/build.py.
table_name: meterline_rolling_totals
schema: mart
sql: |-
  SELECT 0 AS level, NULL AS site_id, NULL AS meter_id, fuel, unit, meter_count, savings,
      savings_fraction, savings_lower, savings_upper, savings_held, savings_payable
  FROM mart.portfolio_rolling_year
  UNION ALL
  SELECT 1, site_id, NULL, fuel, unit, meter_count, savings,
      savings_fraction, savings_lower, savings_upper, savings_held, savings_payable
  FROM mart.site_rolling_year
  UNION ALL
  SELECT 2, m.site_id, meter_id, m.fuel, s.unit, 1, savings,
      savings_fraction, savings_lower, savings_upper, savings_held, savings_payable
  FROM mart.savings_rolling_year s JOIN mart.meters m USING (meter_id)
  WHERE savings IS NOT NULL
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: fuel, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: level, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: meter_count, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings_fraction, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_lower, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_upper, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_held, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_payable, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 8c327552-8d14-54a3-8215-8d58e51d0e89
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
