# Written by source/build.py.
slice_name: Meters, least data first
viz_type: table
params:
  viz_type: table
  column_config:
    meter_id: {customColumnName: Meter}
    status: {customColumnName: Status}
    readings: {customColumnName: Readings}
    published_through: {customColumnName: Read to, d3TimeFormat: '%Y-%m-%d'}
    data_coverage: {customColumnName: Data, d3NumberFormat: .1%}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [meter_id, status, readings, published_through, data_coverage]
  order_by_cols: ['["data_coverage", true]']
  adhoc_filters: []
  include_search: true
  page_length: 20
uuid: c2eb9487-1cee-58cc-af55-1caa0df38272
dataset_uuid: 043506aa-7cc1-5dad-b7c1-6569184f5f29
version: 1.0.0
