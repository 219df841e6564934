# Written by source/build.py.
slice_name: Payments
viz_type: table
params:
  viz_type: table
  column_config:
    payment_id: {customColumnName: '#'}
    meter_id: {customColumnName: Meter}
    period_end: {customColumnName: Through, d3TimeFormat: '%Y-%m-%d'}
    savings_payable_to_date: {customColumnName: Payable to date, d3NumberFormat: ',.0f'}
    savings_closed_before: {customColumnName: Closed before, d3NumberFormat: ',.0f'}
    savings_due: {customColumnName: Due, d3NumberFormat: ',.0f'}
    unit: {customColumnName: Unit}
    incentive_due: {customColumnName: Incentive due, d3NumberFormat: ',.2f'}
    incentive_currency: {customColumnName: Currency}
    reason: {customColumnName: Trued up for}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [payment_id, meter_id, period_end, savings_payable_to_date, savings_closed_before, savings_due,
    unit, incentive_due, incentive_currency, reason]
  order_by_cols: ['["payment_id", false]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: 02dba8d0-4212-5831-b083-9a258afd18c9
dataset_uuid: d7fb0198-8d8a-5deb-9a42-ad7bfbdfd90d
version: 1.0.0
