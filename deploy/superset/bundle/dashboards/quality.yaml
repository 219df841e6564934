# Written by source/build.py.
dashboard_title: 'Meterline: data quality and alerts'
slug: meterline-quality
published: true
uuid: a3d42b78-88cf-528c-ab9f-caec1654559d
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID:
    id: ROOT_ID
    type: ROOT
    children: [GRID_ID]
  HEADER_ID:
    id: HEADER_ID
    type: HEADER
    meta: {text: 'Meterline: data quality and alerts'}
  GRID_ID:
    id: GRID_ID
    type: GRID
    children: [ROW-0, ROW-1, ROW-2, ROW-3, ROW-4]
    parents: [ROOT_ID]
  ROW-0:
    id: ROW-0
    type: ROW
    children: [CHART-quality_alerts, CHART-quality_feeds, CHART-quality_meters_at_fault]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-quality_alerts:
    id: CHART-quality_alerts
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-0]
    meta: {chartId: 1, uuid: a1505fcc-f7a6-5f45-b866-8de6e8a37f86, sliceName: Alerts, width: 4, height: 20}
  CHART-quality_feeds:
    id: CHART-quality_feeds
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-0]
    meta: {chartId: 2, uuid: 450be3d2-251e-5fc0-ad21-73f22986b8bd, sliceName: Feeds, width: 4, height: 20}
  CHART-quality_meters_at_fault:
    id: CHART-quality_meters_at_fault
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-0]
    meta: {chartId: 3, uuid: 5a03e9b2-299c-5e88-a880-bafdeba04d35, sliceName: Meters at fault, width: 4,
      height: 20}
  ROW-1:
    id: ROW-1
    type: ROW
    children: [CHART-quality_unresolved_alerts]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-quality_unresolved_alerts:
    id: CHART-quality_unresolved_alerts
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-1]
    meta: {chartId: 4, uuid: ee63923a-b1e5-5fbb-b90f-9165b344b7d7, sliceName: Unresolved alerts, width: 12,
      height: 40}
  ROW-2:
    id: ROW-2
    type: ROW
    children: [CHART-quality_alerts_by_kind, CHART-quality_findings_by_kind]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-quality_alerts_by_kind:
    id: CHART-quality_alerts_by_kind
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-2]
    meta: {chartId: 5, uuid: 1669ecc3-db00-5021-87f2-6a47e843a681, sliceName: Alerts by kind, width: 6,
      height: 40}
  CHART-quality_findings_by_kind:
    id: CHART-quality_findings_by_kind
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-2]
    meta: {chartId: 6, uuid: 5692d739-4efc-5fcf-9ef5-b07bfa92ee9c, sliceName: Findings by kind, width: 6,
      height: 40}
  ROW-3:
    id: ROW-3
    type: ROW
    children: [CHART-quality_findings]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-quality_findings:
    id: CHART-quality_findings
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-3]
    meta: {chartId: 7, uuid: ee760c4e-18b9-57e3-b27e-eefe86714225, sliceName: Findings, width: 12, height: 50}
  ROW-4:
    id: ROW-4
    type: ROW
    children: [CHART-quality_meters_least_data_first, CHART-quality_runs]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-quality_meters_least_data_first:
    id: CHART-quality_meters_least_data_first
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-4]
    meta: {chartId: 8, uuid: c2eb9487-1cee-58cc-af55-1caa0df38272, sliceName: 'Meters, least data first',
      width: 6, height: 44}
  CHART-quality_runs:
    id: CHART-quality_runs
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-4]
    meta: {chartId: 9, uuid: bb3a3ffe-7cb5-5fa5-8f4c-aec50b2a8225, sliceName: Runs, width: 6, height: 44}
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
    chartsInScope: [1, 2, 3, 4, 5, 6, 7, 8, 9]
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
    chartsInScope: [1, 2, 3, 4, 5, 6, 7, 8, 9]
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
    chartsInScope: [1, 2, 3, 4, 5, 6, 7, 8, 9]
version: 1.0.0
