# Written by source/build.py.
table_name: meterline_intensity
schema: mart
sql: |-
  SELECT intensity_rank, building_id, floor_area_m2, normalised_kwh, kwh_per_m2
  FROM mart.energy_intensity WHERE status = 'ok'
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: building_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: intensity_rank, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: floor_area_m2, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: normalised_kwh, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: kwh_per_m2, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: 040a5e90-bc6f-56a2-868f-e8b7f22401c3
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
