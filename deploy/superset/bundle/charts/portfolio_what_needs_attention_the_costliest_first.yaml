# Written by source/build.py.
slice_name: What needs attention, the costliest first
viz_type: table
params:
  viz_type: table
  column_config:
    place: {customColumnName: '#'}
    meter_id: {customColumnName: Meter}
    urgency: {customColumnName: Urgency}
    kind: {customColumnName: What}
    cost_per_week: {customColumnName: 'At stake, a week', d3NumberFormat: ',.0f'}
    currency: {customColumnName: Currency}
    message: {customColumnName: Why}
    next_step: {customColumnName: Next step}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [place, meter_id, urgency, kind, cost_per_week, currency, message, next_step]
  order_by_cols: ['["place", true]']
  adhoc_filters: []
  include_search: true
  page_length: 20
uuid: 60194b80-0e7e-510a-a245-eb30576b15e0
dataset_uuid: a91164b7-1506-5c3a-9c18-b95bfcd053a4
version: 1.0.0
