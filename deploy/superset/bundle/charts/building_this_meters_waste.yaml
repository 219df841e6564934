# Written by source/build.py.
slice_name: This meter's waste
viz_type: table
params:
  viz_type: table
  column_config:
    place: {customColumnName: '#'}
    meter_id: {customColumnName: Meter}
    kind: {customColumnName: What}
    started_on: {customColumnName: Since, d3TimeFormat: '%Y-%m-%d'}
    hours: {customColumnName: When}
    energy_per_year: {customColumnName: A year, d3NumberFormat: ',.0f'}
    unit: {customColumnName: Unit}
    cost_per_year: {customColumnName: Cost a year, d3NumberFormat: ',.0f'}
    currency: {customColumnName: Currency}
    next_step: {customColumnName: What to look at}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [place, meter_id, kind, started_on, hours, energy_per_year, unit, cost_per_year, currency,
    next_step]
  order_by_cols: ['["place", true]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: b6f8a7b7-698d-5227-8649-c1ea23eb64e9
dataset_uuid: 34db26ee-13d2-57f1-9391-2cf75b055ce2
version: 1.0.0
