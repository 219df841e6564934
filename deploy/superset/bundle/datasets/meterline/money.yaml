# Written by source/build.py.
table_name: meterline_money
schema: mart
sql: |-
  SELECT meter_id, site_id,
      CASE period WHEN 'to_date' THEN 'To date' ELSE 'Last 12 months' END AS period,
      coalesce(currency, '(no tariff)') AS currency, cost_savings, cost_savings_payable,
      cost_savings_held, incentive_payable, incentive_held, carbon_savings_t, unpriced_count
  FROM (
      SELECT meter_id, site_id, period, currency, cost_savings, NULL::float8 AS cost_savings_payable,
          cost_savings_held, NULL::float8 AS incentive_payable, NULL::float8 AS incentive_held,
          carbon_savings_kg / 1000 AS carbon_savings_t, (cost_savings IS NULL)::int AS unpriced_count
      FROM mart.meter_money
      UNION ALL
      SELECT CASE WHEN payee_kind = 'meter' THEN payee_id END, site_id, period, part.currency, NULL,
          cost, NULL, incentive, held, NULL, 0
      FROM mart.payable p, LATERAL (
          VALUES (p.currency, cost_savings_payable, NULL, NULL),
              (incentive_currency, NULL, incentive_payable, incentive_held)
      ) part (currency, cost, incentive, held)
      WHERE part.currency IS NOT NULL
  ) parts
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
