# Written by source/build.py.
slice_name: Peak demand
viz_type: table
params:
  viz_type: table
  column_config:
    day: {customColumnName: Month, d3TimeFormat: '%Y-%m-%d'}
    baseline_peak_kw: {customColumnName: 'Baseline peak, kW', d3NumberFormat: ',.1f'}
    measured_peak_kw: {customColumnName: 'Measured, kW', d3NumberFormat: ',.1f'}
    demand_savings_kw: {customColumnName: 'Saved, kW', d3NumberFormat: ',.1f'}
    demand_savings_lower: {customColumnName: Lower bound, d3NumberFormat: ',.1f'}
    demand_savings_upper: {customColumnName: Upper bound, d3NumberFormat: ',.1f'}
    demand_cost_savings: {customColumnName: Charges saved, d3NumberFormat: ',.0f'}
    currency: {customColumnName: Currency}
    status: {customColumnName: Status}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [day, baseline_peak_kw, measured_peak_kw, demand_savings_kw, demand_savings_lower, demand_savings_upper,
    demand_cost_savings, currency, status]
  order_by_cols: ['["day", false]']
  adhoc_filters:
  - {expressionType: SIMPLE, clause: WHERE, subject: day, operator: TEMPORAL_RANGE, comparator: No filter}
  include_search: false
  page_length: 0
uuid: f6acc4b7-97a9-5777-af34-b179e990494d
dataset_uuid: a6b1a1e9-37af-5a8c-a9ab-e3b675ea9ddb
version: 1.0.0
