# Written by source/build.py.
table_name: meterline_alert_profiles
schema: mart
sql: |-
  SELECT a.meter_id, a.site_id, a.opened_on AS day, hour_of_week,
      p.unit || ' ' || side || ' ' || a.started_on AS series, amount
  FROM (
      SELECT DISTINCT ON (meter_id) * FROM mart.alerts WHERE pattern <> 'too_few_hours' AND NOT is_withdrawn
      ORDER BY meter_id, resolved_on IS NOT NULL, opened_on DESC
  ) a
  JOIN mart.alert_profiles p USING (alert_id)
  CROSS JOIN LATERAL (VALUES ('before', use_before), ('after', use_after)) sides (side, amount)
main_dttm_col: day
filter_select_enabled: true
metrics: []
columns:
- {column_name: day, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: series, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: hour_of_week, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: amount, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: 970a879d-52f5-55f1-a4e5-b224e5a45537
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
