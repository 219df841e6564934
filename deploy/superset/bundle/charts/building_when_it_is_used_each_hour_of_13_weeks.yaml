# Written by source/build.py.
slice_name: 'When it is used: each hour of 13 weeks'
viz_type: heatmap_v2
params:
  viz_type: heatmap_v2
  x_axis: local_day
  groupby: local_hour
  metric: {expressionType: SQL, sqlExpression: CASE WHEN count(*) = 1 THEN max(measured) END, label: Use
      in the hour, hasCustomLabel: true}
  adhoc_filters: []
  sort_x_axis: alpha_asc
  sort_y_axis: alpha_asc
  normalize_across: heatmap
  linear_color_scheme: schemeBlues
  legend_type: continuous
  show_legend: true
  show_percentage: false
  xscale_interval: 7
  yscale_interval: 3
  y_axis_format: ',.3~r'
  row_limit: 10000
uuid: a0c913a5-7593-52e4-8ab2-ab0334b2794f
dataset_uuid: 5e180664-ddbd-534e-abb5-d8f304647d83
version: 1.0.0
