# Written by source/build.py.
slice_name: Its building, over all fuels
viz_type: table
params:
  viz_type: table
  column_config:
    building_id: {customColumnName: Building}
    status: {customColumnName: Status}
    left_out: {customColumnName: Left out}
    currency: {customColumnName: Currency}
    Saved, kWh: {customColumnName: 'Saved, kWh', d3NumberFormat: ',.0f'}
    Lower bound: {customColumnName: Lower bound, d3NumberFormat: ',.0f'}
    Upper bound: {customColumnName: Upper bound, d3NumberFormat: ',.0f'}
    Share: {customColumnName: Share, d3NumberFormat: .1%}
    Held: {customColumnName: Held, d3NumberFormat: ',.0f'}
    Payable: {customColumnName: Payable, d3NumberFormat: ',.0f'}
    Cost payable: {customColumnName: Cost payable, d3NumberFormat: ',.0f'}
    Worth: {customColumnName: Worth, d3NumberFormat: ',.0f'}
    Carbon avoided, t CO2e: {customColumnName: 'Carbon avoided, t CO2e', d3NumberFormat: ',.0f'}
    Incentive payable: {customColumnName: Incentive payable, d3NumberFormat: ',.0f'}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: aggregate
  groupby: [building_id, status, left_out, currency]
  metrics:
  - {expressionType: SQL, sqlExpression: max(savings), label: 'Saved, kWh', hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: max(savings_lower), label: Lower bound, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: max(savings_upper), label: Upper bound, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: max(savings_fraction), label: Share, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: max(savings_held), label: Held, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: max(savings_payable), label: Payable, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: max(cost_savings_payable), label: Cost payable, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: max(cost_savings), label: Worth, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: max(carbon_savings_t), label: 'Carbon avoided, t CO2e', hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: max(incentive_payable), label: Incentive payable, hasCustomLabel: true}
  order_desc: true
  adhoc_filters: []
uuid: 4c3f7cfc-9263-5e7d-bfbb-2410152efbc5
dataset_uuid: 896a8318-6fae-5d4b-b349-d6b5c48bdf59
version: 1.0.0
