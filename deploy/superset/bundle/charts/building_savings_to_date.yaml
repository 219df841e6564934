# Written by source/build.py.
slice_name: Savings to date
viz_type: table
params:
  viz_type: table
  column_config:
    meter_id: {customColumnName: Meter}
    verdict: {customColumnName: Verdict}
    savings: {customColumnName: Saved, d3NumberFormat: ',.0f'}
    savings_lower: {customColumnName: Lower bound, d3NumberFormat: ',.0f'}
    savings_upper: {customColumnName: Upper bound, d3NumberFormat: ',.0f'}
    savings_held: {customColumnName: Held, d3NumberFormat: ',.0f'}
    savings_payable: {customColumnName: Payable, d3NumberFormat: ',.0f'}
    unit: {customColumnName: Unit}
    cost_savings: {customColumnName: Worth, d3NumberFormat: ',.0f'}
    currency: {customColumnName: Currency}
    savings_fraction: {customColumnName: Share, d3NumberFormat: .1%}
    confidence: {customColumnName: Confidence, d3NumberFormat: .1~%}
    data_coverage: {customColumnName: Data, d3NumberFormat: .1%}
    published_through: {customColumnName: Read to, d3TimeFormat: '%Y-%m-%d'}
    attention: {customColumnName: Attention}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [meter_id, verdict, savings, savings_lower, savings_upper, savings_held, savings_payable,
    unit, cost_savings, currency, savings_fraction, confidence, data_coverage, published_through, attention]
  order_by_cols: ['["meter_id", true]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: 6f279492-2396-55bd-b4f6-db732feadba7
dataset_uuid: 019ffcd3-7a58-5329-98b8-9ed374516322
version: 1.0.0
