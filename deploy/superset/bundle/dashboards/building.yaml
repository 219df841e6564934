# Written by source/build.py.
dashboard_title: 'Meterline: one building'
slug: meterline-building
published: true
uuid: 0c3b9af3-4f28-50fa-a8db-8a46d1f341d4
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID:
    id: ROOT_ID
    type: ROOT
    children: [GRID_ID]
  HEADER_ID:
    id: HEADER_ID
    type: HEADER
    meta: {text: 'Meterline: one building'}
  GRID_ID:
    id: GRID_ID
    type: GRID
    children: [ROW-0, ROW-1, ROW-2, ROW-3, ROW-4, ROW-5, ROW-6, ROW-7, ROW-8, ROW-9, ROW-10, ROW-11, ROW-12,
      ROW-13, ROW-14, ROW-15, ROW-16, ROW-17, ROW-18, ROW-19, ROW-20, ROW-21, ROW-22]
    parents: [ROOT_ID]
  ROW-0:
    id: ROW-0
    type: ROW
    children: [CHART-building_savings_to_date]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_savings_to_date:
    id: CHART-building_savings_to_date
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-0]
    meta: {chartId: 1, uuid: 6f279492-2396-55bd-b4f6-db732feadba7, sliceName: Savings to date, width: 12,
      height: 17}
  ROW-1:
    id: ROW-1
    type: ROW
    children: [CHART-building_what_this_meter_is_worth]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_what_this_meter_is_worth:
    id: CHART-building_what_this_meter_is_worth
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-1]
    meta: {chartId: 2, uuid: b71ebece-518f-5d99-ae7a-d04a08b81734, sliceName: What this meter is worth,
      width: 12, height: 22}
  ROW-2:
    id: ROW-2
    type: ROW
    children: [CHART-building_its_building_over_all_fuels]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_its_building_over_all_fuels:
    id: CHART-building_its_building_over_all_fuels
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-2]
    meta: {chartId: 3, uuid: 4c3f7cfc-9263-5e7d-bfbb-2410152efbc5, sliceName: 'Its building, over all
        fuels', width: 12, height: 17}
  ROW-3:
    id: ROW-3
    type: ROW
    children: [CHART-building_what_this_meter_needs]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_what_this_meter_needs:
    id: CHART-building_what_this_meter_needs
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-3]
    meta: {chartId: 4, uuid: 2f666a8e-1849-5d92-8b87-85c69c9a2759, sliceName: What this meter needs, width: 12,
      height: 36}
  ROW-4:
    id: ROW-4
    type: ROW
    children: [CHART-building_its_latest_week]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_its_latest_week:
    id: CHART-building_its_latest_week
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-4]
    meta: {chartId: 5, uuid: b4c7af35-7c0c-5502-9ba0-3f89f69a9f05, sliceName: Its latest week, width: 12,
      height: 20}
  ROW-5:
    id: ROW-5
    type: ROW
    children: [CHART-building_the_week_hour_by_hour, CHART-building_week_by_week]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_the_week_hour_by_hour:
    id: CHART-building_the_week_hour_by_hour
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-5]
    meta: {chartId: 6, uuid: 870cdca1-9619-592f-b74a-b82104d31f38, sliceName: 'The week, hour by hour',
      width: 6, height: 42}
  CHART-building_week_by_week:
    id: CHART-building_week_by_week
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-5]
    meta: {chartId: 7, uuid: 2d0f0bf8-9808-566a-9a85-9158a78120a5, sliceName: Week by week, width: 6,
      height: 42}
  ROW-6:
    id: ROW-6
    type: ROW
    children: [CHART-building_when_it_is_used_each_hour_of_13_weeks]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_when_it_is_used_each_hour_of_13_weeks:
    id: CHART-building_when_it_is_used_each_hour_of_13_weeks
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-6]
    meta: {chartId: 8, uuid: a0c913a5-7593-52e4-8ab2-ab0334b2794f, sliceName: 'When it is used: each hour
        of 13 weeks', width: 12, height: 50}
  ROW-7:
    id: ROW-7
    type: ROW
    children: [CHART-building_this_meters_waste]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_this_meters_waste:
    id: CHART-building_this_meters_waste
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-7]
    meta: {chartId: 9, uuid: b6f8a7b7-698d-5227-8649-c1ea23eb64e9, sliceName: This meter's waste, width: 12,
      height: 24}
  ROW-8:
    id: ROW-8
    type: ROW
    children: [CHART-building_cumulative_savings, CHART-building_monthly_savings]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_cumulative_savings:
    id: CHART-building_cumulative_savings
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-8]
    meta: {chartId: 10, uuid: c4283c79-64c8-52b5-8134-437f1f50bf3b, sliceName: Cumulative savings, width: 6,
      height: 42}
  CHART-building_monthly_savings:
    id: CHART-building_monthly_savings
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-8]
    meta: {chartId: 11, uuid: 91213211-d9d0-578d-965e-9f81c6a52fb3, sliceName: Monthly savings, width: 6,
      height: 42}
  ROW-9:
    id: ROW-9
    type: ROW
    children: [CHART-building_is_it_saving_what_it_did, CHART-building_the_week_before_and_after_the_latest_alert]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_is_it_saving_what_it_did:
    id: CHART-building_is_it_saving_what_it_did
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-9]
    meta: {chartId: 12, uuid: 4e4f0beb-08da-5432-b89b-b4ce37025061, sliceName: 'Is it saving what it did?',
      width: 6, height: 42}
  CHART-building_the_week_before_and_after_the_latest_alert:
    id: CHART-building_the_week_before_and_after_the_latest_alert
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-9]
    meta: {chartId: 13, uuid: 06f7cbe0-e581-518d-b492-e9658e35f040, sliceName: The week before and after
        the latest alert, width: 6, height: 42}
  ROW-10:
    id: ROW-10
    type: ROW
    children: [CHART-building_measured_against_baseline_by_week, CHART-building_the_last_90_days_against_the_tracking_baseline]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_measured_against_baseline_by_week:
    id: CHART-building_measured_against_baseline_by_week
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-10]
    meta: {chartId: 14, uuid: 7674505d-6527-54b6-a4bd-cb811453f0b9, sliceName: 'Measured against baseline,
        by week', width: 6, height: 42}
  CHART-building_the_last_90_days_against_the_tracking_baseline:
    id: CHART-building_the_last_90_days_against_the_tracking_baseline
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-10]
    meta: {chartId: 15, uuid: 49d52656-8745-5eaa-8c3d-e20a9b779f89, sliceName: The last 90 days against
        the tracking baseline, width: 6, height: 42}
  ROW-11:
    id: ROW-11
    type: ROW
    children: [CHART-building_load_against_temperature, CHART-building_cross_validation_errors]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_load_against_temperature:
    id: CHART-building_load_against_temperature
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-11]
    meta: {chartId: 16, uuid: 4b6ca368-2fb0-53bd-88a2-a9ea678700eb, sliceName: Load against temperature,
      width: 6, height: 42}
  CHART-building_cross_validation_errors:
    id: CHART-building_cross_validation_errors
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-11]
    meta: {chartId: 17, uuid: daa62f1b-159e-54fe-96a8-62c676f12b70, sliceName: Cross-validation errors,
      width: 6, height: 42}
  ROW-12:
    id: ROW-12
    type: ROW
    children: [CHART-building_peak_demand]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_peak_demand:
    id: CHART-building_peak_demand
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-12]
    meta: {chartId: 18, uuid: f6acc4b7-97a9-5777-af34-b179e990494d, sliceName: Peak demand, width: 12,
      height: 46}
  ROW-13:
    id: ROW-13
    type: ROW
    children: [CHART-building_this_meters_demand_in_named_windows, CHART-building_this_meters_generation]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_this_meters_demand_in_named_windows:
    id: CHART-building_this_meters_demand_in_named_windows
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-13]
    meta: {chartId: 19, uuid: 34be7517-eaaf-53f4-8b63-021bbb50ae88, sliceName: This meter's demand in
        named windows, width: 7, height: 30}
  CHART-building_this_meters_generation:
    id: CHART-building_this_meters_generation
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-13]
    meta: {chartId: 20, uuid: 82654ce7-6e78-5274-bf6d-208bc2e9f95a, sliceName: This meter's generation,
      width: 5, height: 30}
  ROW-14:
    id: ROW-14
    type: ROW
    children: [CHART-building_this_meters_corrected_savings, CHART-building_its_comparison_group]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_this_meters_corrected_savings:
    id: CHART-building_this_meters_corrected_savings
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-14]
    meta: {chartId: 21, uuid: ccce17b8-6845-55c4-bd1e-7c46e4dfbf74, sliceName: This meter's corrected
        savings, width: 7, height: 30}
  CHART-building_its_comparison_group:
    id: CHART-building_its_comparison_group
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-14]
    meta: {chartId: 22, uuid: 73394f6b-7674-5a9d-a76c-dadf6d63b049, sliceName: Its comparison group, width: 5,
      height: 30}
  ROW-15:
    id: ROW-15
    type: ROW
    children: [CHART-building_its_programmes_limits]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_its_programmes_limits:
    id: CHART-building_its_programmes_limits
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-15]
    meta: {chartId: 23, uuid: 2dae381d-ad21-59fd-bbbb-f598599839ad, sliceName: Its programme's limits,
      width: 12, height: 30}
  ROW-16:
    id: ROW-16
    type: ROW
    children: [CHART-building_this_meters_held_savings]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_this_meters_held_savings:
    id: CHART-building_this_meters_held_savings
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-16]
    meta: {chartId: 24, uuid: fc9dc950-a8e1-558c-9349-321195b86023, sliceName: This meter's held savings,
      width: 12, height: 24}
  ROW-17:
    id: ROW-17
    type: ROW
    children: [CHART-building_what_is_due_to_this_meter]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_what_is_due_to_this_meter:
    id: CHART-building_what_is_due_to_this_meter
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-17]
    meta: {chartId: 25, uuid: ad771622-a36a-56e1-8e3f-676cc5008dfd, sliceName: What is due to this meter,
      width: 12, height: 30}
  ROW-18:
    id: ROW-18
    type: ROW
    children: [CHART-building_this_meters_payments]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_this_meters_payments:
    id: CHART-building_this_meters_payments
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-18]
    meta: {chartId: 26, uuid: ac9dd5ad-c724-5ec3-bab8-b5c03a4f66cc, sliceName: This meter's payments,
      width: 12, height: 30}
  ROW-19:
    id: ROW-19
    type: ROW
    children: [CHART-building_uncertainty_methods_side_by_side]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_uncertainty_methods_side_by_side:
    id: CHART-building_uncertainty_methods_side_by_side
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-19]
    meta: {chartId: 27, uuid: 91c33e28-3ede-58b9-a53a-48f53ad57885, sliceName: Uncertainty methods side
        by side, width: 12, height: 34}
  ROW-20:
    id: ROW-20
    type: ROW
    children: [CHART-building_this_meters_alerts]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_this_meters_alerts:
    id: CHART-building_this_meters_alerts
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-20]
    meta: {chartId: 28, uuid: 37417de1-9b19-54f0-b2fe-887d813f308b, sliceName: This meter's alerts, width: 12,
      height: 36}
  ROW-21:
    id: ROW-21
    type: ROW
    children: [CHART-building_adjustments]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_adjustments:
    id: CHART-building_adjustments
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-21]
    meta: {chartId: 29, uuid: 709f95a1-60a6-505d-a945-d798c5d43e68, sliceName: Adjustments, width: 12,
      height: 30}
  ROW-22:
    id: ROW-22
    type: ROW
    children: [CHART-building_who_did_what_to_this_meter]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-building_who_did_what_to_this_meter:
    id: CHART-building_who_did_what_to_this_meter
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-22]
    meta: {chartId: 30, uuid: e4b8eddb-2157-5954-b0b9-a9aec9858e9d, sliceName: Who did what to this meter,
      width: 12, height: 30}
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
    chartsInScope: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23,
      24, 25, 26, 27, 28, 29, 30]
    requiredFirst: false
  - id: NATIVE_FILTER-meter
    name: Meter
    type: NATIVE_FILTER
    filterType: filter_select
    targets:
    - column: {name: meter_id}
      datasetUuid: 7912e48b-e189-542e-8452-aa71a345e242
    controlValues: {multiSelect: false, enableEmptyFilter: true, defaultToFirstItem: true, searchAllOptions: true,
      inverseSelection: false, sortAscending: true, creatable: false}
    cascadeParentIds: [NATIVE_FILTER-site]
    defaultDataMask:
      extraFormData: {}
      filterState: {}
      ownState: {}
    scope:
      rootPath: [ROOT_ID]
      excluded: []
    chartsInScope: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23,
      24, 25, 26, 27, 28, 29, 30]
    requiredFirst: true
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
    chartsInScope: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23,
      24, 25, 26, 27, 28, 29, 30]
version: 1.0.0
