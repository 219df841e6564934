# Written by source/build.py.
slice_name: Demand saved in named windows
viz_type: table
params:
  viz_type: table
  column_config:
    meter_id: {customColumnName: Meter}
    window_name: {customColumnName: Window}
    applies_to: {customColumnName: When}
    window_hours: {customColumnName: Hours, d3NumberFormat: ',.0f'}
    demand_savings_kw: {customColumnName: 'Saved, kW', d3NumberFormat: ',.1f'}
    demand_savings_lower: {customColumnName: Lower bound, d3NumberFormat: ',.1f'}
    demand_savings_upper: {customColumnName: Upper bound, d3NumberFormat: ',.1f'}
    data_coverage: {customColumnName: Data, d3NumberFormat: .1%}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [meter_id, window_name, applies_to, window_hours, demand_savings_kw, demand_savings_lower,
    demand_savings_upper, data_coverage]
  order_by_cols: ['["demand_savings_kw", false]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: 549357b1-b9e4-5163-b3a4-241606da5da2
dataset_uuid: 8c70201c-435d-5318-8858-04b31fad4bf0
version: 1.0.0
