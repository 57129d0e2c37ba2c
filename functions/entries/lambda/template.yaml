AWSTemplateFormatVersion: "2010-09-09"
Description: A Packetry registry. Its private store, its site behind CloudFront, and its API and jobs on Lambda.

Parameters:
  DomainName:
    Type: String
    AllowedPattern: "[a-z0-9.-]+"
    Description: The host of the url in packetry.yaml, which must have no path.
  CertificateArn:
    Type: String
    Description: An ACM certificate for that host, in us-east-1.
  Settings:
    Type: String
    Description: >-
      The name of a Secrets Manager secret whose JSON has DATABASE_URL, SMTP_URL, STRIPE_SECRET_KEY,
      STRIPE_PUBLISHABLE_KEY, STRIPE_WEBHOOK_SECRET and PACKETRY_JWT_SECRET.
  MailFrom:
    Type: String
    Default: ""
    Description: The sender of mail. The default is no-reply at the domain.
  SellerApi:
    Type: String
    AllowedValues: ["on", "off"]
    Default: "off"
    Description: With on, the secret also has the GITHUB_TOKEN of review.bot_id, and listings are taken over the API.
  X402FacilitatorUrl:
    Type: String
    Default: ""
    Description: With X402PayTo, it turns x402 on.
  X402PayTo:
    Type: String
    Default: ""
    Description: The registry's address, which USDC is paid to.
  X402RpcUrl:
    Type: String
    Default: ""
    NoEcho: true
    Description: A node of the chain. The default is Base's public one.

Conditions:
  HasBot: { Fn::Equals: [{ Ref: SellerApi }, "on"] }

Resources:
  Store:
    Type: AWS::S3::Bucket
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      VersioningConfiguration: { Status: Enabled }
      PublicAccessBlockConfiguration:
        { BlockPublicAcls: true, BlockPublicPolicy: true, IgnorePublicAcls: true, RestrictPublicBuckets: true }
      LifecycleConfiguration:
        Rules:
          - { Status: Enabled, AbortIncompleteMultipartUpload: { DaysAfterInitiation: 7 } }
          - { Status: Enabled, Prefix: cache/, NoncurrentVersionExpiration: { NoncurrentDays: 1 } }
          - { Status: Enabled, Prefix: uploads/, NoncurrentVersionExpiration: { NoncurrentDays: 1 } }
          - { Status: Enabled, Prefix: staging/, NoncurrentVersionExpiration: { NoncurrentDays: 1 } }

  Site:
    Type: AWS::S3::Bucket
    Properties:
      PublicAccessBlockConfiguration:
        { BlockPublicAcls: true, BlockPublicPolicy: true, IgnorePublicAcls: true, RestrictPublicBuckets: true }

  SitePolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: { Ref: Site }
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: cloudfront.amazonaws.com }
            Action: s3:GetObject
            Resource: { Fn::Sub: "${Site.Arn}/*" }
            Condition:
              StringEquals:
                AWS:SourceArn:
                  Fn::Sub: arn:${AWS::Partition}:cloudfront::${AWS::AccountId}:distribution/${Distribution}

  SiteAccess:
    Type: AWS::CloudFront::OriginAccessControl
    Properties:
      OriginAccessControlConfig:
        Name: { Fn::Sub: "${AWS::StackName}-${AWS::Region}" }
        OriginAccessControlOriginType: s3
        SigningBehavior: always
        SigningProtocol: sigv4

  # By this the API knows that a request came through CloudFront, and so believes the caller's address in it.
  OriginSecret:
    Type: AWS::SecretsManager::Secret
    Properties:
      GenerateSecretString: { PasswordLength: 48, ExcludePunctuation: true }

  Logs:
    Type: AWS::Logs::LogGroup
    Properties: { RetentionInDays: 90 }

  # The functions write only what is not yet reviewed. The release workflow alone writes the ledger and the assets.
  FunctionRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - { Effect: Allow, Principal: { Service: lambda.amazonaws.com }, Action: "sts:AssumeRole" }
      Policies:
        - PolicyName: packetry
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - { Effect: Allow, Action: "s3:ListBucket", Resource: { Fn::Sub: "${Store.Arn}" } }
              - { Effect: Allow, Action: "s3:GetObject", Resource: { Fn::Sub: "${Store.Arn}/*" } }
              - Effect: Allow
                Action: ["s3:PutObject", "s3:DeleteObject", "s3:AbortMultipartUpload"]
                Resource: [{ Fn::Sub: "${Store.Arn}/uploads/*" }, { Fn::Sub: "${Store.Arn}/staging/*" }]
              - { Effect: Allow, Action: "s3:PutObject", Resource: { Fn::Sub: "${Store.Arn}/secrets/claim" } }
              - Effect: Allow
                Action: ["logs:CreateLogStream", "logs:PutLogEvents"]
                Resource: { Fn::Sub: "${Logs.Arn}" }

  ApiFunction:
    Type: AWS::Lambda::Function
    Properties:
      Code: api
      Handler: index.handler
      Runtime: nodejs24.x
      Architectures: [arm64]
      MemorySize: 1024
      Timeout: 29
      Role: { Fn::Sub: "${FunctionRole.Arn}" }
      LoggingConfig: { LogGroup: { Ref: Logs } }
      Environment: &environment
        Variables:
          PACKETRY_SITE_URL: { Fn::Sub: "https://${DomainName}" }
          PACKETRY_STORE: { Fn::Sub: "s3://${Store}" }
          PACKETRY_MAIL_FROM: { Ref: MailFrom }
          PACKETRY_X402_FACILITATOR_URL: { Ref: X402FacilitatorUrl }
          PACKETRY_X402_PAY_TO: { Ref: X402PayTo }
          PACKETRY_X402_RPC_URL: { Ref: X402RpcUrl }
          PACKETRY_ORIGIN_SECRET: { Fn::Sub: "{{resolve:secretsmanager:${OriginSecret}}}" }
          PACKETRY_JWT_SECRET: { Fn::Sub: "{{resolve:secretsmanager:${Settings}:SecretString:PACKETRY_JWT_SECRET}}" }
          DATABASE_URL: { Fn::Sub: "{{resolve:secretsmanager:${Settings}:SecretString:DATABASE_URL}}" }
          SMTP_URL: { Fn::Sub: "{{resolve:secretsmanager:${Settings}:SecretString:SMTP_URL}}" }
          STRIPE_SECRET_KEY: { Fn::Sub: "{{resolve:secretsmanager:${Settings}:SecretString:STRIPE_SECRET_KEY}}" }
          STRIPE_PUBLISHABLE_KEY:
            Fn::Sub: "{{resolve:secretsmanager:${Settings}:SecretString:STRIPE_PUBLISHABLE_KEY}}"
          STRIPE_WEBHOOK_SECRET:
            Fn::Sub: "{{resolve:secretsmanager:${Settings}:SecretString:STRIPE_WEBHOOK_SECRET}}"
          GITHUB_TOKEN:
            Fn::If: [HasBot, { Fn::Sub: "{{resolve:secretsmanager:${Settings}:SecretString:GITHUB_TOKEN}}" }, ""]

  # It also reads the large uploads, which takes time, a whole processor, and a copy on disk of a Parquet file.
  JobsFunction:
    Type: AWS::Lambda::Function
    Properties:
      Code: jobs
      Handler: index.handler
      Runtime: nodejs24.x
      Architectures: [arm64]
      MemorySize: 1769
      EphemeralStorage: { Size: 5632 }
      Timeout: 900
      Role: { Fn::Sub: "${FunctionRole.Arn}" }
      LoggingConfig: { LogGroup: { Ref: Logs } }
      Environment: *environment

  # The next run is the retry.
  JobsRetries:
    Type: AWS::Lambda::EventInvokeConfig
    Properties: { FunctionName: { Ref: JobsFunction }, Qualifier: $LATEST, MaximumRetryAttempts: 0 }

  JobsSchedule:
    Type: AWS::Events::Rule
    Properties:
      ScheduleExpression: rate(1 minute)
      Targets:
        - { Id: jobs, Arn: { Fn::Sub: "${JobsFunction.Arn}" } }

  JobsPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: { Ref: JobsFunction }
      Action: lambda:InvokeFunction
      Principal: events.amazonaws.com
      SourceArn: { Fn::Sub: "${JobsSchedule.Arn}" }

  # With a Target, an HTTP API gets a default route and stage that send everything there.
  Api:
    Type: AWS::ApiGatewayV2::Api
    Properties:
      Name: { Ref: "AWS::StackName" }
      ProtocolType: HTTP
      Target: { Fn::Sub: "${ApiFunction.Arn}" }

  ApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: { Ref: ApiFunction }
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: { Fn::Sub: "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*" }

  # It has no error pages of its own, since they would replace the API's errors too.
  Distribution:
    Type: AWS::CloudFront::Distribution
    Properties:
      DistributionConfig:
        Enabled: true
        Aliases: [{ Ref: DomainName }]
        HttpVersion: http2and3
        DefaultRootObject: index.html
        ViewerCertificate:
          AcmCertificateArn: { Ref: CertificateArn }
          SslSupportMethod: sni-only
          MinimumProtocolVersion: TLSv1.2_2021
        Origins:
          - Id: site
            DomainName: { Fn::Sub: "${Site.RegionalDomainName}" }
            OriginAccessControlId: { Fn::Sub: "${SiteAccess.Id}" }
            S3OriginConfig: { OriginAccessIdentity: "" }
          - Id: api
            DomainName: { Fn::Sub: "${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}" }
            CustomOriginConfig: { OriginProtocolPolicy: https-only, OriginSSLProtocols: [TLSv1.2] }
            OriginCustomHeaders:
              - HeaderName: Packetry-Origin-Secret
                HeaderValue: { Fn::Sub: "{{resolve:secretsmanager:${OriginSecret}}}" }
        # What the site lacks, the API answers with its 404.
        OriginGroups:
          Quantity: 1
          Items:
            - Id: site-then-api
              FailoverCriteria: { StatusCodes: { Quantity: 2, Items: [403, 404] } }
              Members: { Quantity: 2, Items: [{ OriginId: site }, { OriginId: api }] }
        DefaultCacheBehavior:
          TargetOriginId: site-then-api
          ViewerProtocolPolicy: redirect-to-https
          Compress: true
          CachePolicyId: 658327ea-f89d-4fab-a63d-7e88639e58f6 # CachingOptimized
          ResponseHeadersPolicyId: 67f7725c-6f97-4210-82d7-5512b31e9d03 # SecurityHeadersPolicy
        CacheBehaviors:
          - &function
            PathPattern: /health
            TargetOriginId: api
            ViewerProtocolPolicy: https-only
            AllowedMethods: [GET, HEAD, OPTIONS, PUT, PATCH, POST, DELETE]
            CachePolicyId: 4135ea2d-6df8-44a3-9df3-4b5a84be39ad # CachingDisabled
            OriginRequestPolicyId: b689b0a8-53d0-40ab-baf2-68738e2966ac # AllViewerExceptHostHeader
          - { <<: *function, PathPattern: /openapi.json }
          - { <<: *function, PathPattern: /llms.txt }
          - { <<: *function, PathPattern: /v1/meta/capabilities* }
          - { <<: *function, PathPattern: /v1/listings }
          - { <<: *function, PathPattern: /v1/downloads/* }
          - { <<: *function, PathPattern: /v1/auth/* }
          - { <<: *function, PathPattern: /v1/purchases* }
          - { <<: *function, PathPattern: /v1/entitlements* }
          - { <<: *function, PathPattern: /v1/npm/* }
          - { <<: *function, PathPattern: /v1/packet-upload-sessions* }
          - { <<: *function, PathPattern: /v1/seller* }
          - { <<: *function, PathPattern: /v1/policies* }
          - { <<: *function, PathPattern: /v1/approvals* }
          - { <<: *function, PathPattern: /v1/agent/* }
          - { <<: *function, PathPattern: /v1/wallet* }
          - { <<: *function, PathPattern: /v1/mcp }
          - { <<: *function, PathPattern: /v1/webhooks* }
          - { <<: *function, PathPattern: /v1/meta/stripe-publishable-key }

Outputs:
  PacketryStore:
    Description: For PACKETRY_STORE.
    Value: { Fn::Sub: "s3://${Store}" }
  PacketryDeployTarget:
    Description: For PACKETRY_DEPLOY_TARGET.
    Value: { Fn::Sub: "s3://${Site}" }
  DistributionDomain:
    Description: Point the domain's DNS record here.
    Value: { Fn::Sub: "${Distribution.DomainName}" }
