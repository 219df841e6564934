# Written by source/build.py.
slice_name: Buildings by use for their size
viz_type: table
params:
  viz_type: table
  column_config:
    intensity_rank: {customColumnName: '#'}
    building_id: {customColumnName: Building}
    floor_area_m2: {customColumnName: 'Floor area, m2', d3NumberFormat: ',.0f'}
    normalised_kwh: {customColumnName: kWh a year, d3NumberFormat: ',.0f'}
    kwh_per_m2: {customColumnName: For each m2, d3NumberFormat: ',.0f'}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: raw
  all_columns: [intensity_rank, building_id, floor_area_m2, normalised_kwh, kwh_per_m2]
  order_by_cols: ['["intensity_rank", true]']
  adhoc_filters: []
  include_search: false
  page_length: 0
uuid: 0c22c087-7894-5663-950d-752cd99e257e
dataset_uuid: 040a5e90-bc6f-56a2-868f-e8b7f22401c3
version: 1.0.0
