# Written by source/build.py.
slice_name: This meter's alerts
viz_type: table
params:
  viz_type: table
  column_config:
    day: {customColumnName: Opened, d3TimeFormat: '%Y-%m-%d'}
    status: {customColumnName: State}
    message: {customColumnName: Message}
    pattern: {customColumnName: Pattern}
    current_message: {customColumnName: Now}
    cost_per_month: {customColumnName: Cost a month, d3NumberFormat: ',.0f'}
    lost_cost: {customColumnName: Lost in all, d3NumberFormat: ',.0f'}
    currency: {customColumnName: Currency}
    acknowledgement: {customColumnName: Note}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [day, status, message, pattern, current_message, cost_per_month, lost_cost, currency, acknowledgement]
  order_by_cols: ['["day", false]']
  adhoc_filters:
  - {expressionType: SIMPLE, clause: WHERE, subject: day, operator: TEMPORAL_RANGE, comparator: No filter}
  include_search: false
  page_length: 0
uuid: 37417de1-9b19-54f0-b2fe-887d813f308b
dataset_uuid: 0950c32a-791b-5f82-b55d-9447ed9548f0
version: 1.0.0
