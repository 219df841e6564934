# Written by source/build.py.
slice_name: This meter's corrected savings
viz_type: table
params:
  viz_type: table
  column_config:
    meter_id: {customColumnName: Meter}
    comparison_group: {customColumnName: Group}
    comparison_status: {customColumnName: Status}
    savings: {customColumnName: Saved, d3NumberFormat: ',.0f'}
    savings_corrected: {customColumnName: Corrected, d3NumberFormat: ',.0f'}
    savings_corrected_lower: {customColumnName: Lower bound, d3NumberFormat: ',.0f'}
    savings_corrected_upper: {customColumnName: Upper bound, d3NumberFormat: ',.0f'}
    unit: {customColumnName: Unit}
    paid_on: {customColumnName: Paid on}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [meter_id, comparison_group, comparison_status, savings, savings_corrected, savings_corrected_lower,
    savings_corrected_upper, unit, paid_on]
  order_by_cols: ['["meter_id", true]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: ccce17b8-6845-55c4-bd1e-7c46e4dfbf74
dataset_uuid: b89ab871-2b5a-5e82-be81-03becf793a87
version: 1.0.0
