# Written by source/build.py.
slice_name: Each meter's latest week
viz_type: table
params:
  viz_type: table
  column_config:
    meter_id: {customColumnName: Meter}
    period_end: {customColumnName: Week to, d3TimeFormat: '%Y-%m-%d'}
    measured: {customColumnName: Use, d3NumberFormat: ',.0f'}
    unit: {customColumnName: Unit}
    excess_fraction: {customColumnName: Against expected, d3NumberFormat: +.1%}
    change_on_year_fraction: {customColumnName: On the year, d3NumberFormat: +.1%}
    cost: {customColumnName: Cost, d3NumberFormat: ',.0f'}
    excess_cost: {customColumnName: Cost above expected, d3NumberFormat: ',.0f'}
    currency: {customColumnName: Currency}
    baseload_kw: {customColumnName: 'Baseload, kW', d3NumberFormat: ',.1f'}
    out_of_hours_fraction: {customColumnName: While closed, d3NumberFormat: .1%}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [meter_id, period_end, measured, unit, excess_fraction, change_on_year_fraction, cost,
    excess_cost, currency, baseload_kw, out_of_hours_fraction]
  order_by_cols: ['["meter_id", true]']
  adhoc_filters: []
  include_search: true
  page_length: 20
uuid: 37f75af7-c2e3-5f9f-ae1b-e4ab31e84ef3
dataset_uuid: 2f82042f-0a8c-5159-b28c-14e2f19c95e4
version: 1.0.0
