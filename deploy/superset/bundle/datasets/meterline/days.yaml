# Written by source/build.py.
table_name: meterline_days
schema: mart
sql: |-
  SELECT meter_id, m.site_id, m.unit, local_day AS day, m.unit || ', ' || side AS series, amount,
      modelled_hours AS hours, round(temperature_c) AS temperature_c,
      CASE
          WHEN side = 'baseline' THEN NULL
          WHEN m.reporting_start IS NULL THEN m.unit || ', measured'
          WHEN local_day <= m.baseline_end THEN m.unit || ', baseline period'
          WHEN local_day >= m.reporting_start THEN m.unit || ', reporting period'
      END AS phase
  FROM mart.predictions_daily p
  JOIN mart.meters m USING (meter_id)
  CROSS JOIN LATERAL (VALUES ('baseline', predicted), ('measured', measured)) sides (side, amount)
  WHERE p.kind = CASE WHEN m.reporting_start IS NULL THEN 'tracking' ELSE 'project' END
main_dttm_col: day
filter_select_enabled: true
metrics: []
columns:
- {column_name: day, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: series, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: phase, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: amount, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: hours, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: temperature_c, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 2af2499a-de9d-5367-837a-7dcacd2321e4
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
