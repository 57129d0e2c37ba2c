SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA drizzle;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE drizzle.__drizzle_migrations (
    id integer NOT NULL,
    hash text NOT NULL,
    created_at bigint
);
CREATE SEQUENCE drizzle.__drizzle_migrations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE drizzle.__drizzle_migrations_id_seq OWNED BY drizzle.__drizzle_migrations.id;
CREATE TABLE public.api_tokens (
    id text NOT NULL,
    sequence bigint NOT NULL,
    hash text NOT NULL,
    user_id text NOT NULL,
    name text NOT NULL,
    scopes text[] NOT NULL,
    created_at timestamp with time zone NOT NULL,
    last_used_at timestamp with time zone,
    expires_at timestamp with time zone,
    revoked_at timestamp with time zone,
    policy_id text
);
ALTER TABLE public.api_tokens ALTER COLUMN sequence ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.api_tokens_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.approvals (
    id text NOT NULL,
    sequence bigint NOT NULL,
    org_id text NOT NULL,
    packet text NOT NULL,
    version text NOT NULL,
    request json NOT NULL,
    decision text DEFAULT 'PENDING'::text NOT NULL,
    purchase_id text,
    created_at timestamp with time zone NOT NULL,
    decided_at timestamp with time zone,
    expires_at timestamp with time zone NOT NULL
);
ALTER TABLE public.approvals ALTER COLUMN sequence ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.approvals_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.book_entries (
    sequence bigint NOT NULL,
    purchase_id text,
    kind text NOT NULL,
    debit text NOT NULL,
    credit text NOT NULL,
    cents integer NOT NULL,
    created_at timestamp with time zone NOT NULL,
    top_up_id text,
    CONSTRAINT book_entries_one_cause CHECK (((purchase_id IS NULL) <> (top_up_id IS NULL))),
    CONSTRAINT book_entries_positive CHECK ((cents > 0))
);
ALTER TABLE public.book_entries ALTER COLUMN sequence ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.book_entries_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.device_codes (
    hash text NOT NULL,
    user_code text NOT NULL,
    name text NOT NULL,
    scopes text[] NOT NULL,
    status text DEFAULT 'authorization_pending'::text NOT NULL,
    user_id text,
    expires_at timestamp with time zone NOT NULL,
    policy_id text
);
CREATE TABLE public.email_tokens (
    hash text NOT NULL,
    user_id text NOT NULL,
    purpose text NOT NULL,
    email text NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.generated_keys (
    name text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.letters (
    id text NOT NULL,
    user_id text NOT NULL,
    recipient text NOT NULL,
    subject text NOT NULL,
    body text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    send_at timestamp with time zone NOT NULL
);
CREATE TABLE public.organizations (
    id text NOT NULL,
    name text NOT NULL,
    type text NOT NULL,
    tier text DEFAULT 'REGISTERED'::text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    suspended_at timestamp with time zone,
    deleted_at timestamp with time zone
);
CREATE TABLE public.payout_accounts (
    org_id text NOT NULL,
    processor text NOT NULL,
    account_id text NOT NULL,
    onboarded boolean DEFAULT false NOT NULL,
    invited_at timestamp with time zone NOT NULL
);
CREATE TABLE public.policies (
    id text NOT NULL,
    sequence bigint NOT NULL,
    org_id text NOT NULL,
    name text NOT NULL,
    rules jsonb NOT NULL,
    is_default boolean NOT NULL,
    created_at timestamp with time zone NOT NULL,
    deleted_at timestamp with time zone
);
ALTER TABLE public.policies ALTER COLUMN sequence ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.policies_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.purchase_keys (
    org_id text NOT NULL,
    key text NOT NULL,
    request_digest text NOT NULL,
    purchase_id text NOT NULL
);
CREATE TABLE public.purchases (
    id text NOT NULL,
    sequence bigint NOT NULL,
    org_id text NOT NULL,
    packet text NOT NULL,
    version text NOT NULL,
    seller text NOT NULL,
    seller_org_id text,
    status text NOT NULL,
    declared_use text NOT NULL,
    offered json NOT NULL,
    price_cents integer NOT NULL,
    processing_fee_cents integer NOT NULL,
    delivery_fee_cents integer NOT NULL,
    commission_cents integer NOT NULL,
    payout_delay_hours integer NOT NULL,
    created_at timestamp with time zone NOT NULL,
    consented_at timestamp with time zone,
    completed_at timestamp with time zone,
    expires_at timestamp with time zone NOT NULL,
    entitlement_id text,
    download_count integer DEFAULT 0 NOT NULL,
    processor text,
    payment_id text,
    readings_begun integer DEFAULT 0 NOT NULL,
    reading_applied integer DEFAULT 0 NOT NULL,
    check_at timestamp with time zone,
    refund_wanted boolean DEFAULT false NOT NULL,
    returned_cents integer DEFAULT 0 NOT NULL,
    dispute_open boolean DEFAULT false NOT NULL,
    paid_out_cents integer DEFAULT 0 NOT NULL,
    payout_at timestamp with time zone,
    token jsonb,
    policies jsonb DEFAULT '[]'::jsonb NOT NULL,
    approval_id text,
    payment_method text DEFAULT 'card'::text NOT NULL,
    CONSTRAINT purchases_completed_is_entitled CHECK (((status <> 'COMPLETED'::text) OR (entitlement_id IS NOT NULL)))
);
ALTER TABLE public.purchases ALTER COLUMN sequence ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.purchases_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.rate_windows (
    key text NOT NULL,
    count integer NOT NULL,
    ends_at timestamp with time zone NOT NULL
);
CREATE TABLE public.sandbox_payments (
    id text NOT NULL,
    cents integer NOT NULL,
    status text DEFAULT 'waiting'::text NOT NULL
);
CREATE TABLE public.seller_links (
    org_id text NOT NULL,
    seller text NOT NULL,
    confirmed_at timestamp with time zone NOT NULL
);
CREATE TABLE public.submissions (
    id text NOT NULL,
    sequence bigint NOT NULL,
    org_id text NOT NULL,
    idempotency_key text NOT NULL,
    request_digest text NOT NULL,
    packet text NOT NULL,
    session_id text,
    version text NOT NULL,
    manifest text NOT NULL,
    seller_file text,
    inventory_sha256 text NOT NULL,
    base_sha256 text,
    branch text NOT NULL,
    proposed json,
    status text DEFAULT 'SUBMITTING'::text NOT NULL,
    validation_status text NOT NULL,
    findings json NOT NULL,
    comments json DEFAULT '[]'::json NOT NULL,
    created_at timestamp with time zone NOT NULL,
    check_at timestamp with time zone NOT NULL
);
ALTER TABLE public.submissions ALTER COLUMN sequence ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.submissions_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.top_ups (
    id text NOT NULL,
    sequence bigint NOT NULL,
    org_id text NOT NULL,
    kind text NOT NULL,
    status text NOT NULL,
    amount_cents integer NOT NULL,
    processing_fee_cents integer NOT NULL,
    idempotency_key text,
    created_at timestamp with time zone NOT NULL,
    processor text NOT NULL,
    payment_id text,
    readings_begun integer DEFAULT 0 NOT NULL,
    reading_applied integer DEFAULT 0 NOT NULL,
    check_at timestamp with time zone,
    returned_cents integer DEFAULT 0 NOT NULL
);
ALTER TABLE public.top_ups ALTER COLUMN sequence ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.top_ups_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.upload_assets (
    session_id text NOT NULL,
    path text NOT NULL,
    digest text NOT NULL,
    size bigint NOT NULL,
    entry json NOT NULL,
    inspection json
);
CREATE TABLE public.upload_sessions (
    id text NOT NULL,
    org_id text NOT NULL,
    idempotency_key text,
    request_digest text NOT NULL,
    seller text NOT NULL,
    slug text NOT NULL,
    title text NOT NULL,
    description text,
    type text,
    status text DEFAULT 'OPEN'::text NOT NULL,
    findings json DEFAULT '[]'::json NOT NULL,
    manifest_sha256 text,
    tries integer DEFAULT 0 NOT NULL,
    lease_until timestamp with time zone,
    created_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.users (
    id text NOT NULL,
    org_id text NOT NULL,
    email text NOT NULL,
    password_hash text NOT NULL,
    email_verified_at timestamp with time zone,
    session_epoch integer DEFAULT 0 NOT NULL,
    created_at timestamp with time zone NOT NULL
);
CREATE TABLE public.wallet_transactions (
    id text NOT NULL,
    sequence bigint NOT NULL,
    org_id text NOT NULL,
    type text NOT NULL,
    amount_cents integer NOT NULL,
    balance_after_cents bigint NOT NULL,
    purchase_id text,
    top_up_id text,
    created_at timestamp with time zone NOT NULL
);
ALTER TABLE public.wallet_transactions ALTER COLUMN sequence ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.wallet_transactions_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.wallets (
    org_id text NOT NULL,
    balance_cents bigint NOT NULL,
    customer_id text,
    card jsonb,
    auto_enabled boolean NOT NULL,
    auto_threshold_cents integer NOT NULL,
    auto_amount_cents integer NOT NULL
);
CREATE TABLE public.webhook_deliveries (
    id text NOT NULL,
    sequence bigint NOT NULL,
    webhook_id text NOT NULL,
    type text NOT NULL,
    body text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    send_at timestamp with time zone,
    delivered_at timestamp with time zone,
    last_error text
);
ALTER TABLE public.webhook_deliveries ALTER COLUMN sequence ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.webhook_deliveries_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.webhooks (
    id text NOT NULL,
    sequence bigint NOT NULL,
    org_id text NOT NULL,
    url text NOT NULL,
    events text[] NOT NULL,
    secret text NOT NULL,
    ledger_length integer NOT NULL,
    created_at timestamp with time zone NOT NULL
);
ALTER TABLE public.webhooks ALTER COLUMN sequence ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.webhooks_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.x402_transfers (
    id text NOT NULL,
    payer text NOT NULL,
    nonce text NOT NULL,
    pay_to text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    valid_before timestamp with time zone NOT NULL,
    lease_until timestamp with time zone NOT NULL,
    transaction text
);
ALTER TABLE ONLY drizzle.__drizzle_migrations ALTER COLUMN id SET DEFAULT nextval('drizzle.__drizzle_migrations_id_seq'::regclass);
INSERT INTO drizzle.__drizzle_migrations VALUES (1, '8dc2878908d47377477b987b69078ca77bba7a1eda62ae8bc939e3420f866c58', 1797736199769);
INSERT INTO drizzle.__drizzle_migrations VALUES (2, 'fbae234956e4fddde7ffade182041f5809d6c417ee89aef1dcda2696e3c96595', 1797750048574);
INSERT INTO drizzle.__drizzle_migrations VALUES (3, '9a3cdca1a1ea9655e04ada8258c16bbac61da69a9b8a9e0ee671916c8657e06b', 1797757121846);
INSERT INTO public.api_tokens OVERRIDING SYSTEM VALUE VALUES ('tok_91c1716df39f5e7d5e5f42a2', 1, 'sha256:109bbf4e94ae802f7d3ec3906e34e4f8223f6198ad00c2c2a66f546704357a77', 'usr_d94a5c781e79ae073e1ab174', 'Agent', '{read,purchase,download}', '2026-12-20 09:58:18.914+00', '2026-12-20 09:58:18.975+00', NULL, NULL, 'pol_07c83d7e896ab3c039193846');
INSERT INTO public.approvals OVERRIDING SYSTEM VALUE VALUES ('apr_65ec30ea04f5bcbceb13b5ac', 1, 'org_5f2c94adc79f8e32bf0684a2', 'acme/paid', '1.0.0', '{"dataset_name":"Country codes","declared_use":"Testing.","payment_method":"wallet","commercial_terms":{"currency":"USD","price_cents":5000,"processing_fee_cents":0,"delivery_fee_cents":0,"buyer_total_cents":5000,"commission_cents":1250,"seller_net_cents":3750},"rights_block":{"rights_origin":"ORIGINATOR","source_statement":"Compiled by the seller.","license":{"family":"CC0","identifier":"CC0-1.0"},"update_pattern":"SNAPSHOT","training_allowed":true,"redistribution_allowed":false,"citation_required":true,"personal_data_sensitive":true},"token":{"id":"tok_91c1716df39f5e7d5e5f42a2","name":"Agent"},"reasons":[{"policy_id":"pol_07c83d7e896ab3c039193846","rule":"require_approval_above_cents","message":"It costs $50.00, and anything above $10.00 needs approval."}]}', 'APPROVED', 'pur_2610af6a01482011244fa2fc', '2026-12-20 09:58:19.096+00', '2026-12-20 09:58:19.178+00', '2026-12-27 09:58:19.178+00');
INSERT INTO public.book_entries OVERRIDING SYSTEM VALUE VALUES (1, NULL, 'top_up', 'cash', 'wallets', 6000, '2026-12-20 09:58:18.393+00', 'top_9d0e9d04324a2db2b659089b');
INSERT INTO public.book_entries OVERRIDING SYSTEM VALUE VALUES (2, NULL, 'top_up', 'cash', 'processing_fees', 204, '2026-12-20 09:58:18.393+00', 'top_9d0e9d04324a2db2b659089b');
INSERT INTO public.book_entries OVERRIDING SYSTEM VALUE VALUES (3, 'pur_2610af6a01482011244fa2fc', 'sale', 'wallets', 'owed_to_sellers', 3750, '2026-12-20 09:58:19.435+00', NULL);
INSERT INTO public.book_entries OVERRIDING SYSTEM VALUE VALUES (4, 'pur_2610af6a01482011244fa2fc', 'sale', 'wallets', 'commission', 1250, '2026-12-20 09:58:19.435+00', NULL);
INSERT INTO public.book_entries OVERRIDING SYSTEM VALUE VALUES (5, 'pur_95d91b6ac76dd0afd83932c8', 'sale', 'cash', 'owed_to_sellers', 375, '2026-12-20 09:58:19.779+00', NULL);
INSERT INTO public.book_entries OVERRIDING SYSTEM VALUE VALUES (6, 'pur_95d91b6ac76dd0afd83932c8', 'sale', 'cash', 'commission', 125, '2026-12-20 09:58:19.779+00', NULL);
INSERT INTO public.book_entries OVERRIDING SYSTEM VALUE VALUES (7, 'pur_95d91b6ac76dd0afd83932c8', 'sale', 'cash', 'processing_fees', 44, '2026-12-20 09:58:19.779+00', NULL);
INSERT INTO public.book_entries OVERRIDING SYSTEM VALUE VALUES (8, 'pur_95d91b6ac76dd0afd83932c8', 'return', 'owed_to_sellers', 'cash', 375, '2026-12-20 09:58:20.085+00', NULL);
INSERT INTO public.book_entries OVERRIDING SYSTEM VALUE VALUES (9, 'pur_95d91b6ac76dd0afd83932c8', 'return', 'commission', 'cash', 125, '2026-12-20 09:58:20.085+00', NULL);
INSERT INTO public.book_entries OVERRIDING SYSTEM VALUE VALUES (10, 'pur_95d91b6ac76dd0afd83932c8', 'return', 'processing_fees', 'cash', 44, '2026-12-20 09:58:20.085+00', NULL);
INSERT INTO public.organizations VALUES ('org_faff4c84cfc7bb74164016b8', 'Example Lab', 'BOTH', 'REGISTERED', '2026-12-20 09:58:15.23+00', NULL, NULL);
INSERT INTO public.organizations VALUES ('org_5f2c94adc79f8e32bf0684a2', 'Example Lab', 'BUYER', 'REGISTERED', '2026-12-20 09:58:17.639+00', NULL, NULL);
INSERT INTO public.payout_accounts VALUES ('org_faff4c84cfc7bb74164016b8', 'stripe-test', 'acct_1', true, '2026-12-20 09:58:17.084+00');
INSERT INTO public.policies OVERRIDING SYSTEM VALUE VALUES ('pol_07c83d7e896ab3c039193846', 1, 'org_5f2c94adc79f8e32bf0684a2', 'Limits', '{"blocked_types": [], "required_rights": {"license_families": [], "training_allowed": false, "redistribution_allowed": false}, "seller_allowlist": [], "daily_limit_cents": null, "total_budget_cents": 5500, "monthly_limit_cents": null, "max_per_purchase_cents": null, "require_approval_above_cents": 1000}', false, '2026-12-20 09:58:18.593+00', NULL);
INSERT INTO public.purchase_keys VALUES ('org_5f2c94adc79f8e32bf0684a2', '93a0fcd3-b51c-4552-9a95-87e69781a1c3', 'sha256:036f9588149fe5d880df9064e5d8fe4186d0b3ec33eb724da37fefff099a9451', 'pur_2610af6a01482011244fa2fc');
INSERT INTO public.purchase_keys VALUES ('org_5f2c94adc79f8e32bf0684a2', 'ad3bf841-9974-414e-8d31-819934fc19db', 'sha256:a8d7f12749f5880d060a196b119504e9a11a409fafadfd5969e78ea128564cb9', 'pur_95d91b6ac76dd0afd83932c8');
INSERT INTO public.purchases OVERRIDING SYSTEM VALUE VALUES ('pur_2610af6a01482011244fa2fc', 1, 'org_5f2c94adc79f8e32bf0684a2', 'acme/paid', '1.0.0', 'acme', 'org_faff4c84cfc7bb74164016b8', 'COMPLETED', 'Testing.', '{"title":"Country codes","access_mode":"STANDARD_PURCHASE","manifest_sha256":"sha256:206dcb136f92cc08fac25b16ef17f5251df205a0371b91ec07bdeb3e6e729ccf","rights_block":{"rights_origin":"ORIGINATOR","source_statement":"Compiled by the seller.","license":{"family":"CC0","identifier":"CC0-1.0"},"update_pattern":"SNAPSHOT","training_allowed":true,"redistribution_allowed":false,"citation_required":true,"personal_data_sensitive":true},"rights_passport":{"delivery_mode":"STANDARD_DOWNLOAD","agent_access_allowed":true,"license_family_ref":"CC0"}}', 5000, 0, 0, 1250, 72, '2026-12-20 09:58:19.377+00', NULL, '2026-12-20 09:58:19.435+00', '2026-12-21 09:58:19.377+00', 'ent_b389193902a127239fd52bea', 0, 'stripe-test', NULL, 0, 0, NULL, false, 0, false, 0, '2026-12-23 09:58:19.435+00', '{"id": "tok_91c1716df39f5e7d5e5f42a2", "name": "Agent"}', '[{"id": "pol_07c83d7e896ab3c039193846", "name": "Limits"}]', 'apr_65ec30ea04f5bcbceb13b5ac', 'wallet');
INSERT INTO public.purchases OVERRIDING SYSTEM VALUE VALUES ('pur_95d91b6ac76dd0afd83932c8', 2, 'org_5f2c94adc79f8e32bf0684a2', 'acme/cheap', '1.0.0', 'acme', 'org_faff4c84cfc7bb74164016b8', 'REFUNDED', 'Testing.', '{"title":"Country codes","access_mode":"STANDARD_PURCHASE","manifest_sha256":"sha256:c1d890b1cc91e04ccd74e69ae010eaffa8e5aae0b7fd2f66b4c952dee8a7d3c6","rights_block":{"rights_origin":"ORIGINATOR","source_statement":"Compiled by the seller.","license":{"family":"CC0","identifier":"CC0-1.0"},"update_pattern":"SNAPSHOT","training_allowed":true,"redistribution_allowed":false,"citation_required":true,"personal_data_sensitive":true},"rights_passport":{"delivery_mode":"STANDARD_DOWNLOAD","agent_access_allowed":true,"license_family_ref":"CC0"}}', 500, 44, 0, 125, 72, '2026-12-20 09:58:19.641+00', NULL, '2026-12-20 09:58:19.779+00', '2026-12-21 09:58:19.641+00', 'ent_09ec3f79850695cd486040c2', 0, 'stripe-test', 'pi_8', 6, 6, NULL, false, 544, false, 0, '2026-12-23 09:58:19.779+00', NULL, '[]', NULL, 'card');
INSERT INTO public.rate_windows VALUES ('sha256:a6d791ce2b564c0ac8d1b1076eaf1af29e0d2500e27b2a9b7051f73196ac42b8', 2, '2026-12-20 09:59:16.79+00');
INSERT INTO public.rate_windows VALUES ('sha256:70da15d83912d76aeea1470792885f5419b627019fdff6223ce0849677171f9d', 2, '2026-12-20 10:58:14.814+00');
INSERT INTO public.rate_windows VALUES ('sha256:1038452f7bf4d547e46a9d911ebe06aa039165c870b9587347519c2d37732c4d', 2, '2026-12-20 10:13:16.107+00');
INSERT INTO public.rate_windows VALUES ('sha256:15fe1d588d6a5bff1101e1776b923a19f3b2011fb8a0302a614bd604b522d3be', 1, '2026-12-20 10:58:18.114+00');
INSERT INTO public.rate_windows VALUES ('sha256:037e29c21f6f643dd36091163217a69357517cfe13ddb34539c75c8311417b4b', 1, '2026-12-20 10:58:19.096+00');
INSERT INTO public.rate_windows VALUES ('sha256:2c59614f400612a46ac28875107a1d8c0ba1e8e2b46c85a2fae2217b60c8707d', 3, '2026-12-20 09:59:19.006+00');
INSERT INTO public.seller_links VALUES ('org_faff4c84cfc7bb74164016b8', 'acme', '2026-12-20 09:58:16.802+00');
INSERT INTO public.top_ups OVERRIDING SYSTEM VALUE VALUES ('top_9d0e9d04324a2db2b659089b', 1, 'org_5f2c94adc79f8e32bf0684a2', 'plain', 'COMPLETED', 6000, 204, NULL, '2026-12-20 09:58:18.141+00', 'stripe-test', 'pi_3', 3, 3, NULL, 0);
INSERT INTO public.users VALUES ('usr_dea98930c7e197a8af5cb377', 'org_faff4c84cfc7bb74164016b8', '782a8ad0-61e7-4bb1-bfb8-1cd1db56c63f@example.com', '$argon2id$v=19$m=19456,t=2,p=1$dmO25VT6kY3BC6hdWWC95w$IqpEMhXVLjNptSIxYreXErhWd9X2Pqdld1JrxsIXygs', '2026-12-20 09:58:16.044+00', 0, '2026-12-20 09:58:15.23+00');
INSERT INTO public.users VALUES ('usr_d94a5c781e79ae073e1ab174', 'org_5f2c94adc79f8e32bf0684a2', 'buyer@example.com', '$argon2id$v=19$m=19456,t=2,p=1$FGpPFoamU5lFGomG3zWWxA$N3pRZZwU07ZySy2DVYZWCToCvWpgXwk1Pk8jJQGX91M', '2026-12-20 09:58:17.67+00', 0, '2026-12-20 09:58:17.639+00');
INSERT INTO public.wallet_transactions OVERRIDING SYSTEM VALUE VALUES ('txn_63ccfe64da11b7b5c5833642', 1, 'org_5f2c94adc79f8e32bf0684a2', 'top_up', 6000, 6000, NULL, 'top_9d0e9d04324a2db2b659089b', '2026-12-20 09:58:18.393+00');
INSERT INTO public.wallet_transactions OVERRIDING SYSTEM VALUE VALUES ('txn_d2d976dcd10dda00972c5117', 2, 'org_5f2c94adc79f8e32bf0684a2', 'purchase', -5000, 1000, 'pur_2610af6a01482011244fa2fc', NULL, '2026-12-20 09:58:19.435+00');
INSERT INTO public.wallets VALUES ('org_5f2c94adc79f8e32bf0684a2', 1000, NULL, NULL, false, 500, 2000);
INSERT INTO public.webhook_deliveries OVERRIDING SYSTEM VALUE VALUES ('evt_bb35c0d71b07d787b7f65880', 1, 'whk_a1d29fac8502461a3df3103c', 'purchase.created', '{"id":"evt_bb35c0d71b07d787b7f65880","type":"purchase.created","created_at":"2026-12-20T09:58:19.377Z","data":{"role":"buyer","purchase":{"id":"pur_2610af6a01482011244fa2fc","status":"PENDING","listing_id":"acme--paid","dataset_name":"Country codes","version":"1.0.0","manifest_sha256":"sha256:206dcb136f92cc08fac25b16ef17f5251df205a0371b91ec07bdeb3e6e729ccf","delivery_kind":"PACKET_BUNDLE","declared_use":"Testing.","free_acquisition":false,"sandbox":false,"payment_method":"wallet","client_secret":null,"entitlement_id":null,"commercial_terms":{"currency":"USD","price_cents":5000,"processing_fee_cents":0,"delivery_fee_cents":0,"buyer_total_cents":5000,"commission_cents":1250,"seller_net_cents":3750},"returned_cents":0,"rights_block":{"rights_origin":"ORIGINATOR","source_statement":"Compiled by the seller.","license":{"family":"CC0","identifier":"CC0-1.0"},"update_pattern":"SNAPSHOT","training_allowed":true,"redistribution_allowed":false,"citation_required":true,"personal_data_sensitive":true},"rights_passport":{"access_mode":"STANDARD_PURCHASE","delivery_mode":"STANDARD_DOWNLOAD","agent_access_allowed":true,"license_family_ref":"CC0"},"token":{"id":"tok_91c1716df39f5e7d5e5f42a2","name":"Agent"},"policies":[{"id":"pol_07c83d7e896ab3c039193846","name":"Limits"}],"approval_id":"apr_65ec30ea04f5bcbceb13b5ac","created_at":"2026-12-20T09:58:19.377Z","completed_at":null,"expires_at":"2026-12-21T09:58:19.377Z"}}}', '2026-12-20 09:58:19.377+00', 0, '2026-12-20 09:58:19.377+00', NULL, NULL);
INSERT INTO public.webhook_deliveries OVERRIDING SYSTEM VALUE VALUES ('evt_e2c0a412780bf22a908ef203', 2, 'whk_a1d29fac8502461a3df3103c', 'purchase.completed', '{"id":"evt_e2c0a412780bf22a908ef203","type":"purchase.completed","created_at":"2026-12-20T09:58:19.435Z","data":{"role":"buyer","purchase":{"id":"pur_2610af6a01482011244fa2fc","status":"COMPLETED","listing_id":"acme--paid","dataset_name":"Country codes","version":"1.0.0","manifest_sha256":"sha256:206dcb136f92cc08fac25b16ef17f5251df205a0371b91ec07bdeb3e6e729ccf","delivery_kind":"PACKET_BUNDLE","declared_use":"Testing.","free_acquisition":false,"sandbox":false,"payment_method":"wallet","client_secret":null,"entitlement_id":"ent_b389193902a127239fd52bea","commercial_terms":{"currency":"USD","price_cents":5000,"processing_fee_cents":0,"delivery_fee_cents":0,"buyer_total_cents":5000,"commission_cents":1250,"seller_net_cents":3750},"returned_cents":0,"rights_block":{"rights_origin":"ORIGINATOR","source_statement":"Compiled by the seller.","license":{"family":"CC0","identifier":"CC0-1.0"},"update_pattern":"SNAPSHOT","training_allowed":true,"redistribution_allowed":false,"citation_required":true,"personal_data_sensitive":true},"rights_passport":{"access_mode":"STANDARD_PURCHASE","delivery_mode":"STANDARD_DOWNLOAD","agent_access_allowed":true,"license_family_ref":"CC0"},"token":{"id":"tok_91c1716df39f5e7d5e5f42a2","name":"Agent"},"policies":[{"id":"pol_07c83d7e896ab3c039193846","name":"Limits"}],"approval_id":"apr_65ec30ea04f5bcbceb13b5ac","created_at":"2026-12-20T09:58:19.377Z","completed_at":"2026-12-20T09:58:19.435Z","expires_at":null}}}', '2026-12-20 09:58:19.435+00', 0, '2026-12-20 09:58:19.435+00', NULL, NULL);
INSERT INTO public.webhook_deliveries OVERRIDING SYSTEM VALUE VALUES ('evt_4d5c08d7b79b70d0907f86c3', 3, 'whk_a1d29fac8502461a3df3103c', 'purchase.created', '{"id":"evt_4d5c08d7b79b70d0907f86c3","type":"purchase.created","created_at":"2026-12-20T09:58:19.641Z","data":{"role":"buyer","purchase":{"id":"pur_95d91b6ac76dd0afd83932c8","status":"PENDING","listing_id":"acme--cheap","dataset_name":"Country codes","version":"1.0.0","manifest_sha256":"sha256:c1d890b1cc91e04ccd74e69ae010eaffa8e5aae0b7fd2f66b4c952dee8a7d3c6","delivery_kind":"PACKET_BUNDLE","declared_use":"Testing.","free_acquisition":false,"sandbox":false,"payment_method":"card","client_secret":null,"entitlement_id":null,"commercial_terms":{"currency":"USD","price_cents":500,"processing_fee_cents":44,"delivery_fee_cents":0,"buyer_total_cents":544,"commission_cents":125,"seller_net_cents":375},"returned_cents":0,"rights_block":{"rights_origin":"ORIGINATOR","source_statement":"Compiled by the seller.","license":{"family":"CC0","identifier":"CC0-1.0"},"update_pattern":"SNAPSHOT","training_allowed":true,"redistribution_allowed":false,"citation_required":true,"personal_data_sensitive":true},"rights_passport":{"access_mode":"STANDARD_PURCHASE","delivery_mode":"STANDARD_DOWNLOAD","agent_access_allowed":true,"license_family_ref":"CC0"},"token":null,"policies":[],"approval_id":null,"created_at":"2026-12-20T09:58:19.641Z","completed_at":null,"expires_at":"2026-12-21T09:58:19.641Z"}}}', '2026-12-20 09:58:19.641+00', 0, '2026-12-20 09:58:19.641+00', NULL, NULL);
INSERT INTO public.webhook_deliveries OVERRIDING SYSTEM VALUE VALUES ('evt_e89a2004e4ef87a5599f7eb6', 4, 'whk_a1d29fac8502461a3df3103c', 'purchase.completed', '{"id":"evt_e89a2004e4ef87a5599f7eb6","type":"purchase.completed","created_at":"2026-12-20T09:58:19.779Z","data":{"role":"buyer","purchase":{"id":"pur_95d91b6ac76dd0afd83932c8","status":"COMPLETED","listing_id":"acme--cheap","dataset_name":"Country codes","version":"1.0.0","manifest_sha256":"sha256:c1d890b1cc91e04ccd74e69ae010eaffa8e5aae0b7fd2f66b4c952dee8a7d3c6","delivery_kind":"PACKET_BUNDLE","declared_use":"Testing.","free_acquisition":false,"sandbox":false,"payment_method":"card","client_secret":null,"entitlement_id":"ent_09ec3f79850695cd486040c2","commercial_terms":{"currency":"USD","price_cents":500,"processing_fee_cents":44,"delivery_fee_cents":0,"buyer_total_cents":544,"commission_cents":125,"seller_net_cents":375},"returned_cents":0,"rights_block":{"rights_origin":"ORIGINATOR","source_statement":"Compiled by the seller.","license":{"family":"CC0","identifier":"CC0-1.0"},"update_pattern":"SNAPSHOT","training_allowed":true,"redistribution_allowed":false,"citation_required":true,"personal_data_sensitive":true},"rights_passport":{"access_mode":"STANDARD_PURCHASE","delivery_mode":"STANDARD_DOWNLOAD","agent_access_allowed":true,"license_family_ref":"CC0"},"token":null,"policies":[],"approval_id":null,"created_at":"2026-12-20T09:58:19.641Z","completed_at":"2026-12-20T09:58:19.779Z","expires_at":null}}}', '2026-12-20 09:58:19.779+00', 0, '2026-12-20 09:58:19.779+00', NULL, NULL);
INSERT INTO public.webhook_deliveries OVERRIDING SYSTEM VALUE VALUES ('evt_8f4da746ef1dadf8ee9fc5a3', 5, 'whk_a1d29fac8502461a3df3103c', 'purchase.refunded', '{"id":"evt_8f4da746ef1dadf8ee9fc5a3","type":"purchase.refunded","created_at":"2026-12-20T09:58:20.085Z","data":{"role":"buyer","purchase":{"id":"pur_95d91b6ac76dd0afd83932c8","status":"REFUNDED","listing_id":"acme--cheap","dataset_name":"Country codes","version":"1.0.0","manifest_sha256":"sha256:c1d890b1cc91e04ccd74e69ae010eaffa8e5aae0b7fd2f66b4c952dee8a7d3c6","delivery_kind":"PACKET_BUNDLE","declared_use":"Testing.","free_acquisition":false,"sandbox":false,"payment_method":"card","client_secret":null,"entitlement_id":"ent_09ec3f79850695cd486040c2","commercial_terms":{"currency":"USD","price_cents":500,"processing_fee_cents":44,"delivery_fee_cents":0,"buyer_total_cents":544,"commission_cents":125,"seller_net_cents":375},"returned_cents":544,"rights_block":{"rights_origin":"ORIGINATOR","source_statement":"Compiled by the seller.","license":{"family":"CC0","identifier":"CC0-1.0"},"update_pattern":"SNAPSHOT","training_allowed":true,"redistribution_allowed":false,"citation_required":true,"personal_data_sensitive":true},"rights_passport":{"access_mode":"STANDARD_PURCHASE","delivery_mode":"STANDARD_DOWNLOAD","agent_access_allowed":true,"license_family_ref":"CC0"},"token":null,"policies":[],"approval_id":null,"created_at":"2026-12-20T09:58:19.641Z","completed_at":"2026-12-20T09:58:19.779Z","expires_at":null}}}', '2026-12-20 09:58:20.085+00', 0, '2026-12-20 09:58:20.085+00', NULL, NULL);
INSERT INTO public.webhooks OVERRIDING SYSTEM VALUE VALUES ('whk_a1d29fac8502461a3df3103c', 1, 'org_5f2c94adc79f8e32bf0684a2', 'https://hooks.example.com/packetry', '{purchase.created,purchase.completed,purchase.refunded,agent.budget_exceeded,release.published}', 'whsec_dGVzdA==', 7, '2026-12-20 09:58:18.035+00');
SELECT pg_catalog.setval('drizzle.__drizzle_migrations_id_seq', 3, true);
SELECT pg_catalog.setval('public.api_tokens_sequence_seq', 1, true);
SELECT pg_catalog.setval('public.approvals_sequence_seq', 1, true);
SELECT pg_catalog.setval('public.book_entries_sequence_seq', 10, true);
SELECT pg_catalog.setval('public.policies_sequence_seq', 1, true);
SELECT pg_catalog.setval('public.purchases_sequence_seq', 2, true);
SELECT pg_catalog.setval('public.submissions_sequence_seq', 1, false);
SELECT pg_catalog.setval('public.top_ups_sequence_seq', 1, true);
SELECT pg_catalog.setval('public.wallet_transactions_sequence_seq', 2, true);
SELECT pg_catalog.setval('public.webhook_deliveries_sequence_seq', 5, true);
SELECT pg_catalog.setval('public.webhooks_sequence_seq', 1, true);
ALTER TABLE ONLY drizzle.__drizzle_migrations
    ADD CONSTRAINT __drizzle_migrations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.api_tokens
    ADD CONSTRAINT api_tokens_hash_unique UNIQUE (hash);
ALTER TABLE ONLY public.api_tokens
    ADD CONSTRAINT api_tokens_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.approvals
    ADD CONSTRAINT approvals_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.book_entries
    ADD CONSTRAINT book_entries_pkey PRIMARY KEY (sequence);
ALTER TABLE ONLY public.device_codes
    ADD CONSTRAINT device_codes_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.device_codes
    ADD CONSTRAINT "device_codes_userCode_unique" UNIQUE (user_code);
ALTER TABLE ONLY public.email_tokens
    ADD CONSTRAINT email_tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.generated_keys
    ADD CONSTRAINT generated_keys_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.letters
    ADD CONSTRAINT letters_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.organizations
    ADD CONSTRAINT organizations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.payout_accounts
    ADD CONSTRAINT "payout_accounts_accountId_unique" UNIQUE (account_id);
ALTER TABLE ONLY public.payout_accounts
    ADD CONSTRAINT payout_accounts_org_id_processor_pk PRIMARY KEY (org_id, processor);
ALTER TABLE ONLY public.policies
    ADD CONSTRAINT policies_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.purchase_keys
    ADD CONSTRAINT purchase_keys_org_id_key_pk PRIMARY KEY (org_id, key);
ALTER TABLE ONLY public.purchases
    ADD CONSTRAINT "purchases_entitlementId_unique" UNIQUE (entitlement_id);
ALTER TABLE ONLY public.purchases
    ADD CONSTRAINT "purchases_paymentId_unique" UNIQUE (payment_id);
ALTER TABLE ONLY public.purchases
    ADD CONSTRAINT purchases_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rate_windows
    ADD CONSTRAINT rate_windows_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.sandbox_payments
    ADD CONSTRAINT sandbox_payments_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.seller_links
    ADD CONSTRAINT seller_links_org_id_seller_pk PRIMARY KEY (org_id, seller);
ALTER TABLE ONLY public.submissions
    ADD CONSTRAINT submissions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.top_ups
    ADD CONSTRAINT "top_ups_paymentId_unique" UNIQUE (payment_id);
ALTER TABLE ONLY public.top_ups
    ADD CONSTRAINT top_ups_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.upload_assets
    ADD CONSTRAINT upload_assets_session_id_path_pk PRIMARY KEY (session_id, path);
ALTER TABLE ONLY public.upload_sessions
    ADD CONSTRAINT upload_sessions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_email_unique UNIQUE (email);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.wallet_transactions
    ADD CONSTRAINT wallet_transactions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.wallets
    ADD CONSTRAINT wallets_pkey PRIMARY KEY (org_id);
ALTER TABLE ONLY public.webhook_deliveries
    ADD CONSTRAINT webhook_deliveries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.x402_transfers
    ADD CONSTRAINT x402_transfers_pkey PRIMARY KEY (id);
CREATE INDEX api_tokens_user_id_index ON public.api_tokens USING btree (user_id);
CREATE INDEX approvals_org_id_packet_index ON public.approvals USING btree (org_id, packet);
CREATE INDEX book_entries_purchase_id_index ON public.book_entries USING btree (purchase_id);
CREATE INDEX email_tokens_user_id_index ON public.email_tokens USING btree (user_id);
CREATE INDEX letters_send_at_index ON public.letters USING btree (send_at);
CREATE UNIQUE INDEX policies_one_default ON public.policies USING btree (org_id) WHERE is_default;
CREATE INDEX policies_org_id_index ON public.policies USING btree (org_id);
CREATE INDEX purchases_check_at_index ON public.purchases USING btree (check_at) WHERE (check_at IS NOT NULL);
CREATE UNIQUE INDEX purchases_one_waiting ON public.purchases USING btree (org_id, packet) WHERE (status = ANY (ARRAY['PENDING_CONSENT'::text, 'PENDING'::text]));
CREATE INDEX purchases_org_id_packet_index ON public.purchases USING btree (org_id, packet);
CREATE INDEX purchases_payout_at_index ON public.purchases USING btree (payout_at) WHERE (payout_at IS NOT NULL);
CREATE INDEX purchases_processor_index ON public.purchases USING btree (processor);
CREATE INDEX purchases_seller_org_id_index ON public.purchases USING btree (seller_org_id);
CREATE INDEX purchases_seller_sequence_index ON public.purchases USING btree (seller, sequence);
CREATE UNIQUE INDEX submissions_org_id_idempotency_key_index ON public.submissions USING btree (org_id, idempotency_key);
CREATE INDEX submissions_org_id_packet_index ON public.submissions USING btree (org_id, packet);
CREATE INDEX submissions_session_id_index ON public.submissions USING btree (session_id) WHERE (session_id IS NOT NULL);
CREATE INDEX submissions_status_index ON public.submissions USING btree (status);
CREATE INDEX top_ups_check_at_index ON public.top_ups USING btree (check_at) WHERE (check_at IS NOT NULL);
CREATE UNIQUE INDEX top_ups_one_automatic ON public.top_ups USING btree (org_id) WHERE ((kind = 'automatic'::text) AND (status = 'PENDING'::text));
CREATE UNIQUE INDEX top_ups_org_id_idempotency_key_index ON public.top_ups USING btree (org_id, idempotency_key);
CREATE INDEX top_ups_processor_index ON public.top_ups USING btree (processor);
CREATE UNIQUE INDEX upload_sessions_org_id_idempotency_key_index ON public.upload_sessions USING btree (org_id, idempotency_key);
CREATE INDEX upload_sessions_status_index ON public.upload_sessions USING btree (status);
CREATE INDEX users_org_id_index ON public.users USING btree (org_id);
CREATE INDEX wallet_transactions_org_id_sequence_index ON public.wallet_transactions USING btree (org_id, sequence);
CREATE INDEX webhook_deliveries_created_at_index ON public.webhook_deliveries USING btree (created_at);
CREATE INDEX webhook_deliveries_send_at_index ON public.webhook_deliveries USING btree (send_at) WHERE (send_at IS NOT NULL);
CREATE INDEX webhook_deliveries_webhook_id_sequence_index ON public.webhook_deliveries USING btree (webhook_id, sequence);
CREATE INDEX webhooks_org_id_index ON public.webhooks USING btree (org_id);
ALTER TABLE ONLY public.api_tokens
    ADD CONSTRAINT api_tokens_policy_id_policies_id_fk FOREIGN KEY (policy_id) REFERENCES public.policies(id);
ALTER TABLE ONLY public.api_tokens
    ADD CONSTRAINT api_tokens_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.approvals
    ADD CONSTRAINT approvals_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.approvals
    ADD CONSTRAINT approvals_purchase_id_purchases_id_fk FOREIGN KEY (purchase_id) REFERENCES public.purchases(id);
ALTER TABLE ONLY public.book_entries
    ADD CONSTRAINT book_entries_purchase_id_purchases_id_fk FOREIGN KEY (purchase_id) REFERENCES public.purchases(id);
ALTER TABLE ONLY public.book_entries
    ADD CONSTRAINT book_entries_top_up_id_top_ups_id_fk FOREIGN KEY (top_up_id) REFERENCES public.top_ups(id);
ALTER TABLE ONLY public.device_codes
    ADD CONSTRAINT device_codes_policy_id_policies_id_fk FOREIGN KEY (policy_id) REFERENCES public.policies(id);
ALTER TABLE ONLY public.device_codes
    ADD CONSTRAINT device_codes_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.email_tokens
    ADD CONSTRAINT email_tokens_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.letters
    ADD CONSTRAINT letters_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.payout_accounts
    ADD CONSTRAINT payout_accounts_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.policies
    ADD CONSTRAINT policies_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.purchase_keys
    ADD CONSTRAINT purchase_keys_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.purchase_keys
    ADD CONSTRAINT purchase_keys_purchase_id_purchases_id_fk FOREIGN KEY (purchase_id) REFERENCES public.purchases(id);
ALTER TABLE ONLY public.purchases
    ADD CONSTRAINT purchases_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.purchases
    ADD CONSTRAINT purchases_seller_org_id_organizations_id_fk FOREIGN KEY (seller_org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.seller_links
    ADD CONSTRAINT seller_links_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.submissions
    ADD CONSTRAINT submissions_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.top_ups
    ADD CONSTRAINT top_ups_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.upload_assets
    ADD CONSTRAINT upload_assets_session_id_upload_sessions_id_fk FOREIGN KEY (session_id) REFERENCES public.upload_sessions(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.upload_sessions
    ADD CONSTRAINT upload_sessions_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.wallet_transactions
    ADD CONSTRAINT wallet_transactions_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.wallet_transactions
    ADD CONSTRAINT wallet_transactions_purchase_id_purchases_id_fk FOREIGN KEY (purchase_id) REFERENCES public.purchases(id);
ALTER TABLE ONLY public.wallet_transactions
    ADD CONSTRAINT wallet_transactions_top_up_id_top_ups_id_fk FOREIGN KEY (top_up_id) REFERENCES public.top_ups(id);
ALTER TABLE ONLY public.wallets
    ADD CONSTRAINT wallets_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
ALTER TABLE ONLY public.webhook_deliveries
    ADD CONSTRAINT webhook_deliveries_webhook_id_webhooks_id_fk FOREIGN KEY (webhook_id) REFERENCES public.webhooks(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_org_id_organizations_id_fk FOREIGN KEY (org_id) REFERENCES public.organizations(id);
