# Written by source/build.py.
table_name: meterline_methods
schema: mart
sql: |-
  SELECT meter_id, m.site_id, method || CASE WHEN is_selected THEN ' (used)' ELSE '' END AS method,
      u.unit, savings_lower, savings_upper, half_width, fractional_uncertainty_68,
      CASE WHEN is_ashrae_pass THEN 'met' WHEN NOT is_ashrae_pass THEN 'not met' END AS is_ashrae_pass
  FROM mart.uncertainty u JOIN mart.meters m USING (meter_id)
  WHERE u.status = 'ok'
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: method, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: is_ashrae_pass, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings_lower, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_upper, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: half_width, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: fractional_uncertainty_68, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: bf2eff95-45dd-566a-a992-8e26948df63a
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
