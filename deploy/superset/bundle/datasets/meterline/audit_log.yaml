# Written by source/build.py.
table_name: meterline_audit_log
schema: mart
sql: |-
  SELECT coalesce(meter_id, l.building_id || ' (building)', contract_id || ' (contract)') AS meter_id,
      coalesce(l.site_id, m.site_id) AS site_id, entry_id, logged_at, user_name, summary,
      coalesce(reason, '') AS reason
  FROM mart.audit_log l LEFT JOIN mart.meters m USING (meter_id)
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: logged_at, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: user_name, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: summary, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: reason, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: entry_id, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: c07e2f1e-2bdd-520c-b0c5-8d68e500c94a
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
