CREATE TABLE "submissions" (
	"id" text PRIMARY KEY NOT NULL,
	"sequence" bigint GENERATED ALWAYS AS IDENTITY (sequence name "submissions_sequence_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"org_id" text NOT NULL,
	"idempotency_key" text NOT NULL,
	"request_digest" text NOT NULL,
	"packet" text NOT NULL,
	"session_id" text,
	"version" text NOT NULL,
	"manifest" text NOT NULL,
	"seller_file" text,
	"inventory_sha256" text NOT NULL,
	"base_sha256" text,
	"branch" text NOT NULL,
	"proposed" json,
	"status" text DEFAULT 'SUBMITTING' NOT NULL,
	"validation_status" text NOT NULL,
	"findings" json NOT NULL,
	"comments" json DEFAULT '[]'::json NOT NULL,
	"created_at" timestamp with time zone NOT NULL,
	"check_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "upload_assets" (
	"session_id" text NOT NULL,
	"path" text NOT NULL,
	"digest" text NOT NULL,
	"size" bigint NOT NULL,
	"entry" json NOT NULL,
	"inspection" json,
	CONSTRAINT "upload_assets_session_id_path_pk" PRIMARY KEY("session_id","path")
);
--> statement-breakpoint
CREATE TABLE "upload_sessions" (
	"id" text PRIMARY KEY NOT NULL,
	"org_id" text NOT NULL,
	"idempotency_key" text,
	"request_digest" text NOT NULL,
	"seller" text NOT NULL,
	"slug" text NOT NULL,
	"title" text NOT NULL,
	"description" text,
	"type" text,
	"status" text DEFAULT 'OPEN' NOT NULL,
	"findings" json DEFAULT '[]'::json NOT NULL,
	"manifest_sha256" text,
	"tries" integer DEFAULT 0 NOT NULL,
	"lease_until" timestamp with time zone,
	"created_at" timestamp with time zone NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
ALTER TABLE "submissions" ADD CONSTRAINT "submissions_org_id_organizations_id_fk" FOREIGN KEY ("org_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "upload_assets" ADD CONSTRAINT "upload_assets_session_id_upload_sessions_id_fk" FOREIGN KEY ("session_id") REFERENCES "public"."upload_sessions"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "upload_sessions" ADD CONSTRAINT "upload_sessions_org_id_organizations_id_fk" FOREIGN KEY ("org_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE UNIQUE INDEX "submissions_org_id_idempotency_key_index" ON "submissions" USING btree ("org_id","idempotency_key");--> statement-breakpoint
CREATE INDEX "submissions_org_id_packet_index" ON "submissions" USING btree ("org_id","packet");--> statement-breakpoint
CREATE INDEX "submissions_status_index" ON "submissions" USING btree ("status");--> statement-breakpoint
CREATE INDEX "submissions_session_id_index" ON "submissions" USING btree ("session_id") WHERE session_id is not null;--> statement-breakpoint
CREATE UNIQUE INDEX "upload_sessions_org_id_idempotency_key_index" ON "upload_sessions" USING btree ("org_id","idempotency_key");--> statement-breakpoint
CREATE INDEX "upload_sessions_status_index" ON "upload_sessions" USING btree ("status");