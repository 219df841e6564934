# Written by source/build.py.
table_name: meterline_findings
schema: mart
sql: |-
  SELECT q.meter_id, q.site_id, (interval_start AT TIME ZONE coalesce(m.timezone, 'UTC'))::date AS day,
      replace(kind, '_', ' ') AS kind, CASE WHEN is_left_out THEN 'left out' ELSE 'kept' END AS readings,
      date_part('epoch', interval_end - interval_start) / 3600 AS hours, detail
  FROM mart.quality_findings q LEFT JOIN mart.meters m USING (meter_id)
main_dttm_col: day
filter_select_enabled: true
metrics: []
columns:
- {column_name: day, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: kind, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: readings, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: detail, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: hours, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: 43a1f64d-3da5-5266-a511-2954d5bc13fe
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
