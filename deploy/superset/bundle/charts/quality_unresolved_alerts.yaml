# Written by source/build.py.
slice_name: Unresolved alerts
viz_type: table
params:
  viz_type: table
  column_config:
    meter_id: {customColumnName: Meter}
    kind: {customColumnName: Kind}
    day: {customColumnName: Opened, d3TimeFormat: '%Y-%m-%d'}
    status: {customColumnName: State}
    message: {customColumnName: Message}
    pattern: {customColumnName: Pattern}
    current_message: {customColumnName: Now}
    cost_per_month: {customColumnName: Cost a month, d3NumberFormat: ',.0f'}
    lost_cost: {customColumnName: Lost in all, d3NumberFormat: ',.0f'}
    currency: {customColumnName: Currency}
    acknowledgement: {customColumnName: Note}
    assigned_to: {customColumnName: Assigned to}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [meter_id, kind, day, status, message, pattern, current_message, cost_per_month, lost_cost,
    currency, acknowledgement, assigned_to]
  order_by_cols: ['["day", false]']
  adhoc_filters:
  - {expressionType: SQL, clause: WHERE, sqlExpression: resolved_on IS NULL}
  include_search: false
  page_length: 0
uuid: ee63923a-b1e5-5fbb-b90f-9165b344b7d7
dataset_uuid: 0950c32a-791b-5f82-b55d-9447ed9548f0
version: 1.0.0
