# Written by source/build.py.
slice_name: Meters, by need of attention
viz_type: table
params:
  viz_type: table
  column_config:
    attention_rank: {customColumnName: '#'}
    meter_id: {customColumnName: Meter}
    site_id: {customColumnName: Site}
    urgency: {customColumnName: Urgency}
    attention: {customColumnName: Why}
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
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [attention_rank, meter_id, site_id, urgency, attention, verdict, savings, savings_lower,
    savings_upper, savings_held, savings_payable, unit, cost_savings, currency, savings_fraction, confidence,
    data_coverage]
  order_by_cols: ['["attention_rank", true]']
  adhoc_filters: []
  include_search: true
  page_length: 20
uuid: f4af0bbb-934a-5ddb-868f-2b0076a69324
dataset_uuid: 019ffcd3-7a58-5329-98b8-9ed374516322
version: 1.0.0
