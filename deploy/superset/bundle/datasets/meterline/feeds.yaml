# Written by source/build.py.
table_name: meterline_feeds
schema: mart
sql: |-
  SELECT meter_id, site_id, replace(m.status, '_', ' ') AS status, published_through,
      CASE WHEN is_stale THEN 'overdue' WHEN published_through IS NULL THEN 'none' ELSE 'on time' END
          AS readings,
      s.data_coverage
  FROM mart.meters m LEFT JOIN mart.savings_to_date s USING (meter_id)
  WHERE m.status <> 'retired'
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: published_through, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: status, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: readings, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: data_coverage, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 043506aa-7cc1-5dad-b7c1-6569184f5f29
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
