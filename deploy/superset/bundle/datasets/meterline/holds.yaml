# Written by source/build.py.
table_name: meterline_holds
schema: mart
sql: |-
  SELECT meter_id, site_id, replace(cause, '_', ' ') AS cause, period_start, period_end, savings_held,
      unit, cost_savings_held, currency, incentive_held, incentive_currency, message
  FROM mart.holds
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: period_start, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: period_end, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: cause, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: incentive_currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: message, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings_held, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: cost_savings_held, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: incentive_held, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: d4cdc4f0-9d56-5bde-9dcc-32bb0b492881
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
