# Written by source/build.py.
table_name: meterline_folds
schema: mart
sql: |-
  SELECT meter_id, m.site_id, test_start, error_fraction
  FROM mart.cross_validation_folds f JOIN mart.meters m USING (meter_id)
  WHERE is_current AND f.kind = CASE WHEN m.reporting_start IS NULL THEN 'tracking' ELSE 'project' END
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: test_start, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: error_fraction, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: a6d642dd-1cf3-5a92-94fa-9dcfa87575c1
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
