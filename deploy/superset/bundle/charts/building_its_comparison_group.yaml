# Written by source/build.py.
slice_name: Its comparison group
viz_type: table
params:
  viz_type: table
  column_config:
    member_id: {customColumnName: Member}
    applies_from: {customColumnName: From, d3TimeFormat: '%Y-%m-%d'}
    weight: {customColumnName: Weight, d3NumberFormat: .1%}
    savings_fraction: {customColumnName: Below its baseline by, d3NumberFormat: .1%}
    status: {customColumnName: Status}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [member_id, applies_from, weight, savings_fraction, status]
  order_by_cols: ['["weight", false]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: 73394f6b-7674-5a9d-a76c-dadf6d63b049
dataset_uuid: b54186f4-b4e5-5126-beff-0c1096ed9d32
version: 1.0.0
