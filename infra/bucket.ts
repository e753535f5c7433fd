/** The private, encrypted home of every run. */
export function createBucket() {
  // SST retains only the bucket itself. What keeps it private has to outlive the stage too.
  const retainOnDelete = $app.removal !== 'remove';
  const bucket = new sst.aws.Bucket(
    'Runs',
    { cors: false, transform: { bucket: { forceDestroy: !retainOnDelete } } },
    { retainOnDelete },
  );
  new aws.s3.BucketServerSideEncryptionConfiguration(
    'RunsEncryption',
    { bucket: bucket.name, rules: [{ applyServerSideEncryptionByDefault: { sseAlgorithm: 'AES256' } }] },
    { retainOnDelete },
  );
  return bucket;
}
