# Written by source/build.py.
slice_name: Use while closed, over 52 weeks
viz_type: table
params:
  viz_type: table
  column_config:
    place: {customColumnName: '#'}
    meter_id: {customColumnName: Meter}
    out_of_hours_fraction: {customColumnName: Share, d3NumberFormat: .1%}
    out_of_hours_cost: {customColumnName: Cost, d3NumberFormat: ',.0f'}
    currency: {customColumnName: Currency}
    week_count: {customColumnName: Weeks}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [place, meter_id, out_of_hours_fraction, out_of_hours_cost, currency, week_count]
  order_by_cols: ['["place", true]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: fb04c07f-75d8-5a63-b613-81f37dbda824
dataset_uuid: e8c5e2a3-434e-56e2-9942-9f7f237f8739
version: 1.0.0
