# Written by source/build.py.
slice_name: What is it worth?
viz_type: table
params:
  viz_type: table
  column_config:
    period: {customColumnName: Period}
    currency: {customColumnName: Currency}
    Cost saved: {customColumnName: Cost saved, d3NumberFormat: ',.0f'}
    Cost payable: {customColumnName: Cost payable, d3NumberFormat: ',.0f'}
    Cost held: {customColumnName: Cost held, d3NumberFormat: ',.0f'}
    Incentive payable: {customColumnName: Incentive payable, d3NumberFormat: ',.0f'}
    Incentive held: {customColumnName: Incentive held, d3NumberFormat: ',.0f'}
    Carbon avoided, t CO2e: {customColumnName: 'Carbon avoided, t CO2e', d3NumberFormat: ',.1f'}
    Projects with no cost: {customColumnName: Projects with no cost, d3NumberFormat: ',d'}
  allow_render_html: false
  show_cell_bars: false
  color_pn: false
  show_totals: false
  row_limit: 5000
  query_mode: aggregate
  groupby: [period, currency]
  metrics:
  - {expressionType: SQL, sqlExpression: sum(cost_savings), label: Cost saved, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: sum(cost_savings_payable), label: Cost payable, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: sum(cost_savings_held), label: Cost held, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: sum(incentive_payable), label: Incentive payable, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: sum(incentive_held), label: Incentive held, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: sum(carbon_savings_t), label: 'Carbon avoided, t CO2e', hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: sum(unpriced_count), label: Projects with no cost, hasCustomLabel: true}
  order_desc: true
  adhoc_filters: []
uuid: 3fe447db-6e4c-5d9c-a560-44ac05bbdfe0
dataset_uuid: 1945434c-5374-51eb-af2f-8b94759f5653
version: 1.0.0
