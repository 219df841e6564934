# Written by source/build.py.
slice_name: Runs
viz_type: table
params:
  viz_type: table
  column_config:
    started_at: {customColumnName: 'Began, UTC', d3TimeFormat: '%Y-%m-%d %H:%M'}
    flow: {customColumnName: Flow}
    status: {customColumnName: Status}
    duration_seconds: {customColumnName: Seconds, d3NumberFormat: ',.0f'}
    failure_count: {customColumnName: Failures}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [started_at, flow, status, duration_seconds, failure_count]
  order_by_cols: ['["started_at", false]']
  adhoc_filters: []
  include_search: true
  page_length: 20
uuid: bb3a3ffe-7cb5-5fa5-8f4c-aec50b2a8225
dataset_uuid: 6ff0859c-848f-5067-ae3a-e662a62b02df
version: 1.0.0
