import { Stack } from 'aws-cdk-lib';
import { Ecs, FeatureFlags } from 'cdk-progressive-delivery/aws';
import { useAccount } from '../account';
import { deploymentOrder, newStack, referencesOf, rolling, templateOf, warningIds } from '../support';

const account = useAccount();
const { aws } = account;
const declare = (stack = newStack(), kind = 'release') =>
  new FeatureFlags(stack, 'flags', { platform: new Ecs(), flags: { checkout: { kind } } });

test.each([
  ['a rollback reverts a change that has spread', 'UPDATE_ROLLBACK_IN_PROGRESS', '2', 'COMPLETE', false, true],
  ['a rollback stops a change that is spreading', 'UPDATE_ROLLBACK_IN_PROGRESS', '2', 'DEPLOYING', false, true],
  [
    'a rollback leaves what an alarm has switched back',
    'UPDATE_ROLLBACK_IN_PROGRESS',
    '2',
    'ROLLED_BACK',
    false,
    false,
  ],
  ['a rollback leaves a change that never started', 'UPDATE_ROLLBACK_IN_PROGRESS', '1', 'BAKING', false, false],
  ["a rollback leaves someone else's deployment", 'UPDATE_ROLLBACK_IN_PROGRESS', '7', 'COMPLETE', false, false],
  ['an emergency stops the change that is in its way', 'UPDATE_IN_PROGRESS', '2', 'BAKING', true, true],
  ['an emergency leaves a change that has spread', 'UPDATE_IN_PROGRESS', '2', 'COMPLETE', true, false],
  ['an ordinary change stops nothing', 'UPDATE_IN_PROGRESS', '2', 'BAKING', false, false],
])('%s', async (_, stack, ConfigurationVersion, State, isEmergency, isStopped) => {
  await account.deploy(declare(newStack(isEmergency ? { 'progressive-delivery:emergency': 'flags' } : {})));
  aws.happen(stack, account.now);
  const latest = { DeploymentNumber: 5, ConfigurationVersion, State };
  aws.answers.ListDeployments = () => ({ Items: [latest] });
  aws.answers.StopDeployment = () => void (latest.State = 'REVERTED');
  const properties = account.resolve(account.properties('flagsRevert'));
  const Version = stack.includes('ROLLBACK') ? '1' : '3';
  const OldResourceProperties = { ...properties, Version: '2' };
  const { Status } = await account.request(
    'flagsRevert',
    'Update',
    { ...properties, Version },
    { OldResourceProperties },
  );
  expect([Status, aws.inputsOf('StopDeployment')]).toEqual([
    'SUCCESS',
    isStopped ? [{ number: 5, allowRevert: 'true' }] : [],
  ]);
});

test('the revert hears of each version, before AppConfig does', () => {
  const { Resources } = templateOf(declare());
  const idOf = (name) => Object.keys(Resources).find((id) => id.slice(0, -8) === name)!;
  expect(referencesOf(Resources[idOf('flagsRevert')])).toContain(idOf('flagsVersion'));
  expect(Resources[idOf('flagsDeployment')].DependsOn).toEqual([idOf('flagsRevert')]);
});

test('a kill switch that would wait for a release is warned of, and works from a stack of its own', () => {
  const [shared, stack] = [newStack(), newStack()];
  expect(warningIds(rolling({ flags: declare(shared, 'ops') }, shared))).toEqual(['ecs-flags-share-stack']);
  const flags = declare(new Stack(stack.node.root, 'switches'), 'ops');
  expect(warningIds(rolling({ flags }, stack))).toEqual([]);
  deploymentOrder(templateOf(stack));
  expect([Stack.of(flags).dependencies, stack.dependencies.map(String)]).toEqual([[], ['switches']]);
});
