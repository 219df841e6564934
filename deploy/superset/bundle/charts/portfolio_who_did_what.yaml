# Written by source/build.py.
slice_name: Who did what
viz_type: table
params:
  viz_type: table
  column_config:
    entry_id: {customColumnName: '#'}
    logged_at: {customColumnName: When}
    user_name: {customColumnName: Who}
    meter_id: {customColumnName: Meter}
    summary: {customColumnName: What}
    reason: {customColumnName: Why}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [entry_id, logged_at, user_name, meter_id, summary, reason]
  order_by_cols: ['["entry_id", false]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: b4ea1901-0511-5ff9-8393-23b87b23d324
dataset_uuid: c07e2f1e-2bdd-520c-b0c5-8d68e500c94a
version: 1.0.0
