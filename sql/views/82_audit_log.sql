CREATE OR REPLACE VIEW mart.audit_log AS
SELECT entry_id, logged_at, user_name, user_role, action,
    CASE WHEN owner = 'meter' THEN owner_id END AS meter_id,
    CASE WHEN owner = 'site' THEN owner_id END AS site_id,
    CASE WHEN owner = 'building' THEN owner_id END AS building_id,
    CASE WHEN owner = 'contract' THEN owner_id END AS contract_id,
    summary, reason, alert_id, payment_id, answers AS request_entry_id, details
FROM core.audit_log WHERE unsaved_file IS NULL;
COMMENT ON VIEW mart.audit_log IS
    'One row for each thing that a person did in the browser or with a command: who, what, when and why. Edits of the files by hand are not here.';
