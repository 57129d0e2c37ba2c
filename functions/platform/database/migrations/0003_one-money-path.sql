CREATE TABLE "payments" (
	"cause_id" text PRIMARY KEY NOT NULL,
	"cause_kind" text NOT NULL,
	"sequence" bigint GENERATED ALWAYS AS IDENTITY (sequence name "payments_sequence_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"org_id" text NOT NULL,
	"cents" integer NOT NULL,
	"description" text NOT NULL,
	"method" text NOT NULL,
	"saved_card" text,
	"processor" text NOT NULL,
	"reference" text,
	"status" text NOT NULL,
	"created_at" timestamp with time zone NOT NULL,
	"paid_at" timestamp with time zone,
	"returned_cents" integer DEFAULT 0 NOT NULL,
	"dispute_open" boolean DEFAULT false NOT NULL,
	"refund_wanted" boolean DEFAULT false NOT NULL,
	"readings_begun" integer DEFAULT 0 NOT NULL,
	"reading_applied" integer DEFAULT 0 NOT NULL,
	"check_at" timestamp with time zone,
	CONSTRAINT "payments_reference_unique" UNIQUE("reference")
);--> statement-breakpoint
CREATE TABLE "payouts" (
	"cause_id" text PRIMARY KEY NOT NULL,
	"cause_kind" text NOT NULL,
	"sequence" bigint GENERATED ALWAYS AS IDENTITY (sequence name "payouts_sequence_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"org_id" text,
	"share_cents" integer NOT NULL,
	"sent_cents" integer DEFAULT 0 NOT NULL,
	"due_at" timestamp with time zone
);--> statement-breakpoint
CREATE TABLE "mails" (
	"id" text PRIMARY KEY NOT NULL,
	"user_id" text NOT NULL,
	"recipient" text NOT NULL,
	"subject" text NOT NULL,
	"body" text NOT NULL,
	"attempts" integer DEFAULT 0 NOT NULL,
	"send_at" timestamp with time zone NOT NULL
);--> statement-breakpoint
ALTER TABLE "top_ups" DROP CONSTRAINT "top_ups_paymentId_unique";--> statement-breakpoint
ALTER TABLE "purchases" DROP CONSTRAINT "purchases_paymentId_unique";--> statement-breakpoint
ALTER TABLE "book_entries" DROP CONSTRAINT "book_entries_one_cause";--> statement-breakpoint
ALTER TABLE "book_entries" DROP CONSTRAINT "book_entries_purchase_id_purchases_id_fk";--> statement-breakpoint
ALTER TABLE "book_entries" DROP CONSTRAINT "book_entries_top_up_id_top_ups_id_fk";--> statement-breakpoint
ALTER TABLE "wallet_transactions" DROP CONSTRAINT "wallet_transactions_purchase_id_purchases_id_fk";--> statement-breakpoint
ALTER TABLE "wallet_transactions" DROP CONSTRAINT "wallet_transactions_top_up_id_top_ups_id_fk";--> statement-breakpoint
DROP INDEX "book_entries_purchase_id_index";--> statement-breakpoint
DROP INDEX "top_ups_processor_index";--> statement-breakpoint
DROP INDEX "top_ups_check_at_index";--> statement-breakpoint
DROP INDEX "purchases_processor_index";--> statement-breakpoint
DROP INDEX "purchases_check_at_index";--> statement-breakpoint
DROP INDEX "purchases_payout_at_index";--> statement-breakpoint
ALTER TABLE "payments" ADD CONSTRAINT "payments_org_id_organizations_id_fk" FOREIGN KEY ("org_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "payouts" ADD CONSTRAINT "payouts_org_id_organizations_id_fk" FOREIGN KEY ("org_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "payments_processor_index" ON "payments" USING btree ("processor");--> statement-breakpoint
CREATE INDEX "payments_check_at_index" ON "payments" USING btree ("check_at") WHERE check_at is not null;--> statement-breakpoint
CREATE INDEX "payouts_org_id_index" ON "payouts" USING btree ("org_id");--> statement-breakpoint
CREATE INDEX "payouts_due_at_index" ON "payouts" USING btree ("due_at") WHERE due_at is not null;--> statement-breakpoint
CREATE INDEX "mails_send_at_index" ON "mails" USING btree ("send_at");--> statement-breakpoint
ALTER TABLE "book_entries" ADD COLUMN "cause_kind" text;--> statement-breakpoint
ALTER TABLE "book_entries" ADD COLUMN "cause_id" text;--> statement-breakpoint
ALTER TABLE "top_ups" ADD COLUMN "sandbox" boolean;--> statement-breakpoint
ALTER TABLE "wallet_transactions" ADD COLUMN "cause_kind" text;--> statement-breakpoint
ALTER TABLE "wallet_transactions" ADD COLUMN "cause_id" text;--> statement-breakpoint
ALTER TABLE "wallet_transactions" ADD COLUMN "packet" text;--> statement-breakpoint
ALTER TABLE "purchases" ADD COLUMN "sandbox" boolean;--> statement-breakpoint
-- Written by hand from here to the dropped columns: every stored row is carried over.
INSERT INTO "payments" ("cause_id", "cause_kind", "org_id", "cents", "description", "method", "processor", "reference", "status",
	"created_at", "paid_at", "returned_cents", "dispute_open", "refund_wanted", "readings_begun", "reading_applied", "check_at")
SELECT "id", 'purchase', "org_id", "price_cents" + "processing_fee_cents" + "delivery_fee_cents", "packet" || ' ' || "version",
	"payment_method", "processor", "payment_id",
	CASE "status" WHEN 'PENDING' THEN 'waiting' WHEN 'COMPLETED' THEN 'paid' ELSE lower("status") END,
	greatest("created_at", "consented_at"), "completed_at", "returned_cents", "dispute_open", "refund_wanted",
	"readings_begun", "reading_applied", "check_at"
FROM "purchases" WHERE "price_cents" > 0 AND "status" NOT IN ('PENDING_CONSENT', 'DECLINED') ORDER BY "sequence";--> statement-breakpoint
-- A top-up did not say whether money went back by a refund or by a dispute. Its next reading will.
INSERT INTO "payments" ("cause_id", "cause_kind", "org_id", "cents", "description", "method", "saved_card", "processor", "reference",
	"status", "created_at", "paid_at", "returned_cents", "refund_wanted", "readings_begun", "reading_applied", "check_at")
SELECT "id", 'top_up', "org_id", "amount_cents" + "processing_fee_cents", 'Wallet top-up', 'card',
	CASE "kind" WHEN 'saving' THEN 'save' WHEN 'automatic' THEN 'charge' END, "processor", "payment_id",
	CASE "status" WHEN 'PENDING' THEN 'waiting' WHEN 'COMPLETED' THEN 'paid' ELSE lower("status") END,
	"created_at", CASE "status" WHEN 'COMPLETED' THEN "created_at" END, "returned_cents",
	"status" = 'FAILED' AND "check_at" IS NOT NULL, "readings_begun", "reading_applied", "check_at"
FROM "top_ups" ORDER BY "sequence";--> statement-breakpoint
INSERT INTO "payouts" ("cause_id", "cause_kind", "org_id", "share_cents", "sent_cents", "due_at")
SELECT "id", 'purchase', "seller_org_id",
	("price_cents" - "commission_cents")::bigint * greatest("total" - "returned_cents", 0) / "total", "paid_out_cents", "payout_at"
FROM (SELECT *, "price_cents" + "processing_fee_cents" + "delivery_fee_cents" AS "total" FROM "purchases") AS "sales"
WHERE "price_cents" > 0 AND "completed_at" IS NOT NULL ORDER BY "sequence";--> statement-breakpoint
UPDATE "purchases" SET "sandbox" = "processor" IS NOT DISTINCT FROM 'sandbox';--> statement-breakpoint
UPDATE "top_ups" SET "sandbox" = "processor" = 'sandbox';--> statement-breakpoint
UPDATE "book_entries" SET "cause_id" = coalesce("purchase_id", "top_up_id"),
	"cause_kind" = CASE WHEN "purchase_id" IS NULL THEN 'top_up' ELSE 'purchase' END;--> statement-breakpoint
UPDATE "wallet_transactions" SET "cause_id" = coalesce("purchase_id", "top_up_id"),
	"cause_kind" = CASE WHEN "purchase_id" IS NULL THEN 'top_up' ELSE 'purchase' END,
	"packet" = (SELECT "packet" FROM "purchases" WHERE "purchases"."id" = "wallet_transactions"."purchase_id");--> statement-breakpoint
INSERT INTO "mails" ("id", "user_id", "recipient", "subject", "body", "attempts", "send_at")
SELECT "id", "user_id", "recipient", "subject", "body", "attempts", "send_at" FROM "letters";--> statement-breakpoint
DROP TABLE "letters";--> statement-breakpoint
ALTER TABLE "book_entries" ALTER COLUMN "cause_kind" SET NOT NULL;--> statement-breakpoint
ALTER TABLE "book_entries" ALTER COLUMN "cause_id" SET NOT NULL;--> statement-breakpoint
ALTER TABLE "top_ups" ALTER COLUMN "sandbox" SET NOT NULL;--> statement-breakpoint
ALTER TABLE "wallet_transactions" ALTER COLUMN "cause_kind" SET NOT NULL;--> statement-breakpoint
ALTER TABLE "wallet_transactions" ALTER COLUMN "cause_id" SET NOT NULL;--> statement-breakpoint
ALTER TABLE "purchases" ALTER COLUMN "sandbox" SET NOT NULL;--> statement-breakpoint
CREATE INDEX "book_entries_cause_id_index" ON "book_entries" USING btree ("cause_id");--> statement-breakpoint
ALTER TABLE "book_entries" DROP COLUMN "purchase_id";--> statement-breakpoint
ALTER TABLE "book_entries" DROP COLUMN "top_up_id";--> statement-breakpoint
ALTER TABLE "top_ups" DROP COLUMN "processor";--> statement-breakpoint
ALTER TABLE "top_ups" DROP COLUMN "payment_id";--> statement-breakpoint
ALTER TABLE "top_ups" DROP COLUMN "readings_begun";--> statement-breakpoint
ALTER TABLE "top_ups" DROP COLUMN "reading_applied";--> statement-breakpoint
ALTER TABLE "top_ups" DROP COLUMN "check_at";--> statement-breakpoint
ALTER TABLE "wallet_transactions" DROP COLUMN "purchase_id";--> statement-breakpoint
ALTER TABLE "wallet_transactions" DROP COLUMN "top_up_id";--> statement-breakpoint
ALTER TABLE "purchases" DROP COLUMN "processor";--> statement-breakpoint
ALTER TABLE "purchases" DROP COLUMN "payment_id";--> statement-breakpoint
ALTER TABLE "purchases" DROP COLUMN "readings_begun";--> statement-breakpoint
ALTER TABLE "purchases" DROP COLUMN "reading_applied";--> statement-breakpoint
ALTER TABLE "purchases" DROP COLUMN "check_at";--> statement-breakpoint
ALTER TABLE "purchases" DROP COLUMN "refund_wanted";--> statement-breakpoint
ALTER TABLE "purchases" DROP COLUMN "paid_out_cents";--> statement-breakpoint
ALTER TABLE "purchases" DROP COLUMN "payout_at";
