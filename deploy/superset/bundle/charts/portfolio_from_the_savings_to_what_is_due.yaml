# Written by source/build.py.
slice_name: From the savings to what is due
viz_type: table
params:
  viz_type: table
  column_config:
    line_number: {customColumnName: '#'}
    meter_id: {customColumnName: Payee}
    period_start: {customColumnName: Year from, d3TimeFormat: '%Y-%m-%d'}
    period_end: {customColumnName: To, d3TimeFormat: '%Y-%m-%d'}
    line: {customColumnName: Line}
    savings: {customColumnName: Energy, d3NumberFormat: ',.0f'}
    unit: {customColumnName: Unit}
    incentive: {customColumnName: Incentive, d3NumberFormat: ',.2f'}
    incentive_currency: {customColumnName: Currency}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [line_number, meter_id, period_start, period_end, line, savings, unit, incentive, incentive_currency]
  order_by_cols: ['["line_number", true]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: 2ca021da-e53b-5d4b-ae76-1188b2374099
dataset_uuid: 2219a7bf-288e-586b-a261-2d0819fe8af2
version: 1.0.0
