# Written by source/build.py.
table_name: meterline_alerts
schema: mart
sql: |-
  SELECT meter_id, site_id, opened_on AS day, resolved_on, replace(kind, '_', ' ') AS kind,
      CASE WHEN is_withdrawn THEN 'withdrawn' ELSE status END AS status,
      message, current_message, acknowledgement, assigned_to, replace(pattern, '_', ' ') AS pattern,
      current_excess_cost_per_month AS cost_per_month, lost_cost,
      coalesce(current_currency, lost_currency, '') AS currency
  FROM mart.alerts
main_dttm_col: day
filter_select_enabled: true
metrics: []
columns:
- {column_name: day, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: resolved_on, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: kind, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: status, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: message, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: current_message, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: acknowledgement, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: assigned_to, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: pattern, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: cost_per_month, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: lost_cost, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: 0950c32a-791b-5f82-b55d-9447ed9548f0
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
