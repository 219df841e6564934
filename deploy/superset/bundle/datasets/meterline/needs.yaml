# Written by source/build.py.
table_name: meterline_needs
schema: mart
sql: |-
  SELECT row_number() OVER (
          ORDER BY urgency <> 'today', meter_id IS NOT NULL, priority >= 20,
              cost_per_week DESC NULLS LAST, priority, started_on, meter_id
      ) AS place,
      coalesce(meter_id, '') AS meter_id, site_id, urgency, replace(kind, '_', ' ') AS kind,
      cost_per_week, coalesce(currency, '') AS currency, message,
      -- A table's cell would run the lines together.
      concat(next_step, CASE WHEN lines_to_paste <> '' THEN ' `meterline status` prints the lines.' END)
          AS next_step
  FROM (
      SELECT meter_id, site_id, urgency, priority, started_on, kind, cost_per_week, currency, message,
          next_step, lines_to_paste
      FROM mart.attention_items
      UNION ALL
      SELECT building_id, site_id, urgency, priority, started_on, kind, cost_per_week, currency, message,
          next_step, lines_to_paste
      FROM mart.portfolio_attention
  ) items
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: urgency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: kind, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: message, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: next_step, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: place, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: cost_per_week, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: a91164b7-1506-5c3a-9c18-b95bfcd053a4
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
