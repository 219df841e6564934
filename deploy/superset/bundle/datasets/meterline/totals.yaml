# Written by source/build.py.
table_name: meterline_totals
schema: mart
sql: |-
  SELECT 0 AS level, NULL AS site_id, NULL AS meter_id, fuel, unit, meter_count, savings,
      savings_fraction, savings_lower, savings_upper, confidence, data_coverage, status,
      savings_held, savings_payable, savings_corrected, savings_corrected_lower, savings_corrected_upper
  FROM mart.portfolio_to_date
  UNION ALL
  SELECT 1, site_id, NULL, fuel, unit, meter_count, savings,
      savings_fraction, savings_lower, savings_upper, confidence, data_coverage, status,
      savings_held, savings_payable, savings_corrected, savings_corrected_lower, savings_corrected_upper
  FROM mart.site_to_date
  UNION ALL
  SELECT 2, m.site_id, meter_id, m.fuel, s.unit, 1, savings,
      savings_fraction, savings_lower, savings_upper, confidence, data_coverage, s.status,
      savings_held, savings_payable, savings_corrected, savings_corrected_lower, savings_corrected_upper
  FROM mart.savings_to_date s JOIN mart.meters m USING (meter_id)
  WHERE savings IS NOT NULL
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: fuel, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: status, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: level, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: meter_count, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings_fraction, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_lower, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_upper, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: confidence, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: data_coverage, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_held, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_payable, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_corrected, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_corrected_lower, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_corrected_upper, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 3d8ccef7-69ec-5699-b229-c0dfca3fc319
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
