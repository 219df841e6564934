# Written by source/build.py.
slice_name: Adjustments
viz_type: table
params:
  viz_type: table
  column_config:
    period_start: {customColumnName: From, d3TimeFormat: '%Y-%m-%d'}
    period_end: {customColumnName: To, d3TimeFormat: '%Y-%m-%d'}
    description: {customColumnName: What}
    reason: {customColumnName: Why}
    savings_change: {customColumnName: Change in savings, d3NumberFormat: ',.0f'}
    unit: {customColumnName: Unit}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [period_start, period_end, description, reason, savings_change, unit]
  order_by_cols: ['["period_start", true]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: 709f95a1-60a6-505d-a945-d798c5d43e68
dataset_uuid: e8e54b0a-7f7e-5d91-ac6c-0ad4385dbe63
version: 1.0.0
