import { join } from 'node:path';
import { BaseChannel, ChannelManager, ChannelMixin, ChildObject, constants, endChannel, HandleType } from '../../src';
import { CallContent, CallState, ChannelInterfaceHold, ChannelTypeCall } from '../../src/spec';
import { describeWithPeers, Program } from '../lab';
import { PlainConnection } from '../support/chats';
import { useServices } from '../support/service';

/** An incoming voice call whose sound a modem carries, written as an author would. */
class CallMixin extends ChannelMixin {
  state = CallState.Initialised;
  voice!: ChildObject;
  readonly reason = [0, 0, '', ''] as const;
  readonly dbus = this.implement(
    ChannelTypeCall,
    {
      ...constants({ CallFlags: 0, CallStateDetails: {}, CallStateReason: this.reason, InitialTransport: 0 }),
      ...constants({ HardwareStreaming: true, MutableContents: false, InitialAudio: true, InitialVideo: false }),
      ...constants({ InitialAudioName: 'voice', InitialVideoName: '' }),
      CallState: () => this.state,
      Contents: () => [this.voice.objectPath],
      CallMembers: () => new Map([[this.channel.targetHandle, 0]]),
      MemberIdentifiers: () => this.channel.connection.contactHandles.identify([this.channel.targetHandle]),
      Accept: () => this.dbus.emit('CallStateChanged', (this.state = CallState.Active), 0, this.reason, {}),
      Hangup: () => this.channel.close(),
      SetRinging() {},
      SetQueued() {},
      AddContent: () => this.voice.objectPath,
    },
    ['HardwareStreaming', 'MutableContents', 'InitialAudio', 'InitialVideo'],
  );

  // telepathy-glib never finishes preparing a call that lacks Hold.
  readonly hold = this.implement(ChannelInterfaceHold, { GetHoldState: () => [0, 0] as const, RequestHold() {} });

  override attached() {
    this.voice = new ChildObject(this.channel, 'Voice');
    const properties = constants({ Interfaces: [], Name: 'voice', Type: 0, Disposition: 1, Streams: [] });
    this.voice.implement(CallContent, { ...properties, Remove: () => this.voice.remove() });
  }
}

class Call extends BaseChannel {
  readonly call = this.use(new CallMixin());
}

class Phone extends PlainConnection {
  readonly calls = this.manage(
    new ChannelManager({ type: ChannelTypeCall.name, target: HandleType.Contact, channel: Call }),
  );
}

describeWithPeers(['python3-gi', 'gir1.2-telepathyglib-0.12'], "telepathy-glib's client", () => {
  const { connect } = useServices();

  test("answers a call that an author's own mixin serves", async () => {
    const session = await connect(Phone);
    const channel = session.connection.calls.add({ target: session.handle('bob') });
    const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: session.service.address, G_DEBUG: 'fatal-criticals' };
    const script = join(__dirname, 'telepathy-glib-call.py');
    const client = new Program(
      ['/usr/bin/python3', '-B', script, session.connection.objectPath, channel.objectPath],
      env,
    );
    expect(JSON.parse(await client.output())).toEqual({ content: 'voice', hardware: true });
    endChannel(channel);
    expect(session.service.serviceBus.exportedPaths).not.toContain(channel.call.voice.objectPath);
  });
});
