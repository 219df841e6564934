# Written by source/build.py.
slice_name: This meter's held savings
viz_type: table
params:
  viz_type: table
  column_config:
    meter_id: {customColumnName: Meter}
    cause: {customColumnName: Cause}
    period_start: {customColumnName: From, d3TimeFormat: '%Y-%m-%d'}
    period_end: {customColumnName: To, d3TimeFormat: '%Y-%m-%d'}
    savings_held: {customColumnName: Held, d3NumberFormat: ',.0f'}
    unit: {customColumnName: Unit}
    cost_savings_held: {customColumnName: Worth, d3NumberFormat: ',.0f'}
    currency: {customColumnName: Currency}
    incentive_held: {customColumnName: Incentive, d3NumberFormat: ',.2f'}
    incentive_currency: {customColumnName: In}
    message: {customColumnName: Why}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [meter_id, cause, period_start, period_end, savings_held, unit, cost_savings_held, currency,
    incentive_held, incentive_currency, message]
  order_by_cols: ['["period_start", true]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: fc9dc950-a8e1-558c-9349-321195b86023
dataset_uuid: d4cdc4f0-9d56-5bde-9dcc-32bb0b492881
version: 1.0.0
