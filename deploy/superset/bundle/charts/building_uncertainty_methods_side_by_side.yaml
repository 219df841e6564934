# Written by source/build.py.
slice_name: Uncertainty methods side by side
viz_type: table
params:
  viz_type: table
  column_config:
    method: {customColumnName: Method}
    savings_lower: {customColumnName: Lower bound, d3NumberFormat: ',.0f'}
    savings_upper: {customColumnName: Upper bound, d3NumberFormat: ',.0f'}
    half_width: {customColumnName: ±, d3NumberFormat: ',.0f'}
    unit: {customColumnName: Unit}
    fractional_uncertainty_68: {customColumnName: 'At 68%, of savings', d3NumberFormat: .1%}
    is_ashrae_pass: {customColumnName: ASHRAE mark}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [method, savings_lower, savings_upper, half_width, unit, fractional_uncertainty_68, is_ashrae_pass]
  order_by_cols: ['["half_width", false]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: 91c33e28-3ede-58b9-a53a-48f53ad57885
dataset_uuid: bf2eff95-45dd-566a-a992-8e26948df63a
version: 1.0.0
