# Written by source/build.py.
dashboard_title: 'Meterline: the week, and waste'
slug: meterline-week
published: true
uuid: fca1d1e8-0c3c-573a-a4b4-52ac4694bf9e
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID:
    id: ROOT_ID
    type: ROOT
    children: [GRID_ID]
  HEADER_ID:
    id: HEADER_ID
    type: HEADER
    meta: {text: 'Meterline: the week, and waste'}
  GRID_ID:
    id: GRID_ID
    type: GRID
    children: [ROW-0, ROW-1, ROW-2, ROW-3]
    parents: [ROOT_ID]
  ROW-0:
    id: ROW-0
    type: ROW
    children: [CHART-week_waste_the_costliest_first]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-week_waste_the_costliest_first:
    id: CHART-week_waste_the_costliest_first
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-0]
    meta: {chartId: 1, uuid: 588a5757-2571-50b4-8895-d6c0500f8d72, sliceName: 'Waste, the costliest first',
      width: 12, height: 40}
  ROW-1:
    id: ROW-1
    type: ROW
    children: [CHART-week_each_meters_latest_week]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-week_each_meters_latest_week:
    id: CHART-week_each_meters_latest_week
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-1]
    meta: {chartId: 2, uuid: 37f75af7-c2e3-5f9f-ae1b-e4ab31e84ef3, sliceName: Each meter's latest week,
      width: 12, height: 60}
  ROW-2:
    id: ROW-2
    type: ROW
    children: [CHART-week_cost_by_week_of_the_meters_that_were_read]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-week_cost_by_week_of_the_meters_that_were_read:
    id: CHART-week_cost_by_week_of_the_meters_that_were_read
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-2]
    meta: {chartId: 3, uuid: c887aad4-7674-5a58-9b71-b8876c98119a, sliceName: 'Cost by week, of the meters
        that were read', width: 12, height: 42}
  ROW-3:
    id: ROW-3
    type: ROW
    children: [CHART-week_use_while_closed_over_52_weeks, CHART-week_buildings_by_use_for_their_size]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-week_use_while_closed_over_52_weeks:
    id: CHART-week_use_while_closed_over_52_weeks
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-3]
    meta: {chartId: 4, uuid: fb04c07f-75d8-5a63-b613-81f37dbda824, sliceName: 'Use while closed, over
        52 weeks', width: 6, height: 44}
  CHART-week_buildings_by_use_for_their_size:
    id: CHART-week_buildings_by_use_for_their_size
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-3]
    meta: {chartId: 5, uuid: 0c22c087-7894-5663-950d-752cd99e257e, sliceName: Buildings by use for their
        size, width: 6, height: 44}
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
    chartsInScope: [1, 2, 3, 4, 5]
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
    chartsInScope: [1, 2, 3, 4, 5]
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
    chartsInScope: [1, 2, 3, 4, 5]
version: 1.0.0
