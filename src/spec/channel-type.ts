/** The channel types that the framework has mixins and proxies for. Any other interface name works as a type too. */
export const ChannelType = {
  Text: 'org.freedesktop.Telepathy.Channel.Type.Text',
  RoomList: 'org.freedesktop.Telepathy.Channel.Type.RoomList',
  FileTransfer: 'org.freedesktop.Telepathy.Channel.Type.FileTransfer',
  StreamTube: 'org.freedesktop.Telepathy.Channel.Type.StreamTube',
  DBusTube: 'org.freedesktop.Telepathy.Channel.Type.DBusTube',
} as const;
