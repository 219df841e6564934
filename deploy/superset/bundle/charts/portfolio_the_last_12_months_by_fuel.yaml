# Written by source/build.py.
slice_name: The last 12 months, by fuel
viz_type: table
params:
  viz_type: table
  column_config:
    fuel: {customColumnName: Fuel}
    unit: {customColumnName: Unit}
    Projects: {customColumnName: Projects, d3NumberFormat: ',d'}
    Saved: {customColumnName: Saved, d3NumberFormat: ',.0f'}
    Share: {customColumnName: Share, d3NumberFormat: .1%}
    Lower bound: {customColumnName: Lower bound, d3NumberFormat: ',.0f'}
    Upper bound: {customColumnName: Upper bound, d3NumberFormat: ',.0f'}
    Held: {customColumnName: Held, d3NumberFormat: ',.0f'}
    Payable: {customColumnName: Payable, d3NumberFormat: ',.0f'}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: aggregate
  groupby: [fuel, unit]
  metrics:
  - {expressionType: SQL, sqlExpression: 'CASE WHEN (array_agg(level ORDER BY level))[2] IS DISTINCT FROM
      min(level) THEN (array_agg(meter_count ORDER BY level))[1] END', label: Projects, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: 'CASE WHEN (array_agg(level ORDER BY level))[2] IS DISTINCT FROM
      min(level) THEN (array_agg(savings ORDER BY level))[1] END', label: Saved, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: 'CASE WHEN (array_agg(level ORDER BY level))[2] IS DISTINCT FROM
      min(level) THEN (array_agg(savings_fraction ORDER BY level))[1] END', label: Share, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: 'CASE WHEN (array_agg(level ORDER BY level))[2] IS DISTINCT FROM
      min(level) THEN (array_agg(savings_lower ORDER BY level))[1] END', label: Lower bound, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: 'CASE WHEN (array_agg(level ORDER BY level))[2] IS DISTINCT FROM
      min(level) THEN (array_agg(savings_upper ORDER BY level))[1] END', label: Upper bound, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: 'CASE WHEN (array_agg(level ORDER BY level))[2] IS DISTINCT FROM
      min(level) THEN (array_agg(savings_held ORDER BY level))[1] END', label: Held, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: 'CASE WHEN (array_agg(level ORDER BY level))[2] IS DISTINCT FROM
      min(level) THEN (array_agg(savings_payable ORDER BY level))[1] END', label: Payable, hasCustomLabel: true}
  order_desc: true
  adhoc_filters: []
uuid: 16e444c6-bc17-5c18-9ad9-b5230c8c53b8
dataset_uuid: 8c327552-8d14-54a3-8215-8d58e51d0e89
version: 1.0.0
