# Written by source/build.py.
table_name: meterline_money
schema: mart
sql: |-
  SELECT meter_id, site_id,
      CASE period WHEN 'to_date' THEN 'To date' ELSE 'Last 12 months' END AS period,
      coalesce(part.currency, '(no tariff)') AS currency, part.cost_savings,
      part.cost_savings_payable, part.cost_savings_held, part.incentive_payable, part.incentive_held,
      part.carbon_savings_t, part.unpriced_count
  FROM mart.meter_money m
  CROSS JOIN LATERAL (
      SELECT m.currency, m.cost_savings, m.cost_savings_payable, m.cost_savings_held,
          NULL::float8 AS incentive_payable, NULL::float8 AS incentive_held,
          m.carbon_savings_kg / 1000 AS carbon_savings_t, (m.cost_savings IS NULL)::int AS unpriced_count
      UNION ALL
      SELECT m.incentive_currency, NULL, NULL, NULL, m.incentive_payable, m.incentive_held, NULL, 0
      WHERE m.incentive_currency IS NOT NULL
  ) part
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: period, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: cost_savings, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: cost_savings_payable, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: cost_savings_held, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: incentive_payable, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: incentive_held, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: carbon_savings_t, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: unpriced_count, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 1945434c-5374-51eb-af2f-8b94759f5653
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
