# Written by source/build.py.
dashboard_title: 'Meterline: portfolio'
slug: meterline-portfolio
published: true
uuid: ccfef946-16cd-53d3-b9b5-9b64ccc0f1ee
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID:
    id: ROOT_ID
    type: ROOT
    children: [GRID_ID]
  HEADER_ID:
    id: HEADER_ID
    type: HEADER
    meta: {text: 'Meterline: portfolio'}
  GRID_ID:
    id: GRID_ID
    type: GRID
    children: [ROW-0, ROW-1, ROW-2, ROW-3, ROW-4, ROW-5, ROW-6, ROW-7, ROW-8, ROW-9, ROW-10, ROW-11, ROW-12,
      ROW-13, ROW-14]
    parents: [ROOT_ID]
  ROW-0:
    id: ROW-0
    type: ROW
    children: [CHART-portfolio_are_we_saving_to_date_by_fuel, CHART-portfolio_meters_today]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_are_we_saving_to_date_by_fuel:
    id: CHART-portfolio_are_we_saving_to_date_by_fuel
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-0]
    meta: {chartId: 1, uuid: 3df241fb-41a9-51b0-940a-2619dff6dae4, sliceName: 'Are we saving? To date,
        by fuel', width: 9, height: 22}
  CHART-portfolio_meters_today:
    id: CHART-portfolio_meters_today
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-0]
    meta: {chartId: 2, uuid: ec8722a8-044d-5b75-8655-de81224b4cd6, sliceName: Meters today, width: 3,
      height: 22}
  ROW-1:
    id: ROW-1
    type: ROW
    children: [CHART-portfolio_what_is_it_worth]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_what_is_it_worth:
    id: CHART-portfolio_what_is_it_worth
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-1]
    meta: {chartId: 3, uuid: 3fe447db-6e4c-5d9c-a560-44ac05bbdfe0, sliceName: 'What is it worth?', width: 12,
      height: 22}
  ROW-2:
    id: ROW-2
    type: ROW
    children: [CHART-portfolio_the_last_12_months_by_fuel]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_the_last_12_months_by_fuel:
    id: CHART-portfolio_the_last_12_months_by_fuel
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-2]
    meta: {chartId: 4, uuid: 16e444c6-bc17-5c18-9ad9-b5230c8c53b8, sliceName: 'The last 12 months, by
        fuel', width: 12, height: 22}
  ROW-3:
    id: ROW-3
    type: ROW
    children: [CHART-portfolio_what_needs_attention_the_costliest_first]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_what_needs_attention_the_costliest_first:
    id: CHART-portfolio_what_needs_attention_the_costliest_first
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-3]
    meta: {chartId: 5, uuid: 60194b80-0e7e-510a-a245-eb30576b15e0, sliceName: 'What needs attention, the
        costliest first', width: 12, height: 60}
  ROW-4:
    id: ROW-4
    type: ROW
    children: [CHART-portfolio_buildings_over_all_their_fuels]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_buildings_over_all_their_fuels:
    id: CHART-portfolio_buildings_over_all_their_fuels
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-4]
    meta: {chartId: 6, uuid: b2b7e4dc-1cbf-59f1-9448-47954c8e656f, sliceName: 'Buildings, over all their
        fuels', width: 12, height: 30}
  ROW-5:
    id: ROW-5
    type: ROW
    children: [CHART-portfolio_meters_by_need_of_attention]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_meters_by_need_of_attention:
    id: CHART-portfolio_meters_by_need_of_attention
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-5]
    meta: {chartId: 7, uuid: f4af0bbb-934a-5ddb-868f-2b0076a69324, sliceName: 'Meters, by need of attention',
      width: 12, height: 54}
  ROW-6:
    id: ROW-6
    type: ROW
    children: [CHART-portfolio_monthly_savings_of_the_chosen_fuel]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_monthly_savings_of_the_chosen_fuel:
    id: CHART-portfolio_monthly_savings_of_the_chosen_fuel
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-6]
    meta: {chartId: 8, uuid: 58bb51bb-60c5-52ed-9050-72104986abc4, sliceName: Monthly savings of the chosen
        fuel, width: 12, height: 46}
  ROW-7:
    id: ROW-7
    type: ROW
    children: [CHART-portfolio_demand_saved_in_named_windows, CHART-portfolio_generation_apart_from_savings]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_demand_saved_in_named_windows:
    id: CHART-portfolio_demand_saved_in_named_windows
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-7]
    meta: {chartId: 9, uuid: 549357b1-b9e4-5163-b3a4-241606da5da2, sliceName: Demand saved in named windows,
      width: 7, height: 36}
  CHART-portfolio_generation_apart_from_savings:
    id: CHART-portfolio_generation_apart_from_savings
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-7]
    meta: {chartId: 10, uuid: 610e243f-c5cc-5161-bda0-f0540abe7bd5, sliceName: 'Generation, apart from
        savings', width: 5, height: 36}
  ROW-8:
    id: ROW-8
    type: ROW
    children: [CHART-portfolio_savings_corrected_for_a_comparison_group]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_savings_corrected_for_a_comparison_group:
    id: CHART-portfolio_savings_corrected_for_a_comparison_group
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-8]
    meta: {chartId: 11, uuid: ae9c0d26-31d2-540e-a75f-164b2d60597d, sliceName: Savings corrected for a
        comparison group, width: 12, height: 30}
  ROW-9:
    id: ROW-9
    type: ROW
    children: [CHART-portfolio_money_and_carbon_of_all_sites_with_bounds]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_money_and_carbon_of_all_sites_with_bounds:
    id: CHART-portfolio_money_and_carbon_of_all_sites_with_bounds
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-9]
    meta: {chartId: 12, uuid: 4fb9bd69-8004-5b79-b5c0-905c011e43a0, sliceName: 'Money and carbon of all
        sites, with bounds', width: 12, height: 22}
  ROW-10:
    id: ROW-10
    type: ROW
    children: [CHART-portfolio_contracts_by_year]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_contracts_by_year:
    id: CHART-portfolio_contracts_by_year
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-10]
    meta: {chartId: 13, uuid: 92015d30-89ab-5002-9d23-803bab9f30cd, sliceName: 'Contracts, by year', width: 12,
      height: 30}
  ROW-11:
    id: ROW-11
    type: ROW
    children: [CHART-portfolio_held_savings]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_held_savings:
    id: CHART-portfolio_held_savings
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-11]
    meta: {chartId: 14, uuid: b90ff607-bf7c-549d-99fc-80e9653088ba, sliceName: Held savings, width: 12,
      height: 30}
  ROW-12:
    id: ROW-12
    type: ROW
    children: [CHART-portfolio_from_the_savings_to_what_is_due]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_from_the_savings_to_what_is_due:
    id: CHART-portfolio_from_the_savings_to_what_is_due
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-12]
    meta: {chartId: 15, uuid: 2ca021da-e53b-5d4b-ae76-1188b2374099, sliceName: From the savings to what
        is due, width: 12, height: 36}
  ROW-13:
    id: ROW-13
    type: ROW
    children: [CHART-portfolio_payments]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_payments:
    id: CHART-portfolio_payments
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-13]
    meta: {chartId: 16, uuid: 02dba8d0-4212-5831-b083-9a258afd18c9, sliceName: Payments, width: 12, height: 36}
  ROW-14:
    id: ROW-14
    type: ROW
    children: [CHART-portfolio_who_did_what]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-portfolio_who_did_what:
    id: CHART-portfolio_who_did_what
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-14]
    meta: {chartId: 17, uuid: b4ea1901-0511-5ff9-8393-23b87b23d324, sliceName: Who did what, width: 12,
      height: 36}
metadata:
  cross_filters_enabled: false
  filter_bar_orientation: HORIZONTAL
  native_filter_configuration:
  - id: NATIVE_FILTER-site
    name: Site
    type: NATIVE_FILTER
    filterType: filter_select
    targets:
    - column: {name: site_id}
      datasetUuid: 7912e48b-e189-542e-8452-aa71a345e242
    controlValues: {multiSelect: false, enableEmptyFilter: false, defaultToFirstItem: false, searchAllOptions: true,
      inverseSelection: false, sortAscending: true, creatable: false}
    cascadeParentIds: []
    defaultDataMask:
      extraFormData: {}
      filterState: {}
      ownState: {}
    scope:
      rootPath: [ROOT_ID]
      excluded: []
    chartsInScope: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17]
    requiredFirst: false
  - id: NATIVE_FILTER-meter
    name: Meter
    type: NATIVE_FILTER
    filterType: filter_select
    targets:
    - column: {name: meter_id}
      datasetUuid: 7912e48b-e189-542e-8452-aa71a345e242
    controlValues: {multiSelect: false, enableEmptyFilter: false, defaultToFirstItem: false, searchAllOptions: true,
      inverseSelection: false, sortAscending: true, creatable: false}
    cascadeParentIds: [NATIVE_FILTER-site]
    defaultDataMask:
      extraFormData: {}
      filterState: {}
      ownState: {}
    scope:
      rootPath: [ROOT_ID]
      excluded: []
    chartsInScope: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17]
    requiredFirst: false
    sortMetric: need
  - id: NATIVE_FILTER-dates
    name: Dates
    type: NATIVE_FILTER
    filterType: filter_time
    targets:
    - {}
    controlValues: {}
    cascadeParentIds: []
    defaultDataMask:
      extraFormData: {}
      filterState: {}
      ownState: {}
    scope:
      rootPath: [ROOT_ID]
      excluded: []
    chartsInScope: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17]
  - id: NATIVE_FILTER-fuel
    name: Fuel
    type: NATIVE_FILTER
    filterType: filter_select
    targets:
    - column: {name: fuel_and_unit}
      datasetUuid: 13cacb68-6dcd-5aa0-a5ac-d4427b97333b
    controlValues: {multiSelect: false, enableEmptyFilter: true, defaultToFirstItem: true, searchAllOptions: true,
      inverseSelection: false, sortAscending: true, creatable: false}
    cascadeParentIds: [NATIVE_FILTER-site, NATIVE_FILTER-meter]
    defaultDataMask:
      extraFormData: {}
      filterState: {}
      ownState: {}
    scope:
      rootPath: [ROOT_ID]
      excluded: []
    chartsInScope: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17]
    requiredFirst: true
version: 1.0.0
