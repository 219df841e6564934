# Written by source/build.py.
slice_name: Findings
viz_type: table
params:
  viz_type: table
  column_config:
    day: {customColumnName: From, d3TimeFormat: '%Y-%m-%d'}
    meter_id: {customColumnName: Meter}
    site_id: {customColumnName: Site}
    kind: {customColumnName: Kind}
    readings: {customColumnName: Readings}
    hours: {customColumnName: Hours, d3NumberFormat: ',.0f'}
    detail: {customColumnName: What was seen}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [day, meter_id, site_id, kind, readings, hours, detail]
  order_by_cols: ['["day", false]']
  adhoc_filters:
  - {expressionType: SIMPLE, clause: WHERE, subject: day, operator: TEMPORAL_RANGE, comparator: No filter}
  include_search: true
  page_length: 20
uuid: ee760c4e-18b9-57e3-b27e-eefe86714225
dataset_uuid: 43a1f64d-3da5-5266-a511-2954d5bc13fe
version: 1.0.0
