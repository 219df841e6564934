# Written by source/build.py.
table_name: meterline_buildings
schema: mart
sql: |-
  SELECT m.meter_id, m.site_id, building_id, replace(s.status, '_', ' ') AS status,
      array_to_string(left_out, ', ') AS left_out, coalesce(currency, '') AS currency,
      coalesce(incentive_currency, '') AS incentive_currency, savings, savings_lower, savings_upper,
      savings_fraction, savings_held, cost_savings, cost_savings_payable,
      CASE WHEN incentive_currency IS NOT NULL THEN savings_payable END AS savings_payable,
      carbon_savings_kg / 1000 AS carbon_savings_t, incentive_payable
  FROM mart.building_savings s JOIN mart.meters m USING (building_id)
  WHERE period = 'to_date' AND m.status <> 'retired'
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: building_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: status, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: left_out, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: incentive_currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings_lower, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_upper, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_fraction, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_held, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_payable, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: cost_savings, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: cost_savings_payable, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: carbon_savings_t, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: incentive_payable, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 896a8318-6fae-5d4b-b349-d6b5c48bdf59
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
